import { CardframeError } from '@cardframe/core';
import type { ConformanceTest } from '../conformance.js';
import { callTests } from './calls.js';
import { detectionTests } from './detection.js';
import type { CardPluginConformanceOptions } from './options.js';
import { Subject } from './subject.js';

function need(condition: boolean, what: string): void {
  if (!condition) throw new CardframeError('INVALID_ARGUMENT', `Give the conformance suite ${what}.`);
}

const areFunctions = (...values: unknown[]) => values.every((value) => typeof value === 'function');

/** The tests that every card plugin should pass, on one of its cards. */
export function cardPluginConformance(options: CardPluginConformanceOptions): ConformanceTest[] {
  const { plugin, card, types, calls, foreignCards = [], faultPoints = 1 } = options;
  need(areFunctions(plugin, card, ...foreignCards), 'the plugin and each card as a function that makes a new one');
  need(Array.isArray(types) && types.length > 0, 'the types that the card must get');
  need(Object(calls) === calls && areFunctions(...Object.values(calls)), 'calls, as { name: (features) => … }');
  need(faultPoints >= 1, 'faultPoints of 1 or more');
  const subjects = Object.entries(calls).map(([name, call]) => new Subject(options, name, call));
  return [...detectionTests(options), ...subjects.flatMap((subject) => callTests(subject, subjects))];
}
