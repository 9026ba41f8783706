import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeCardFile } from '@cardframe/mock';
import { simCard } from '@cardframe/sim/emulator';
import { cardframe, temporaryFolder } from '../../test/support/run.js';

export const ADA = { name: 'Ada', number: '+15555550100' };

/** A rack from reader names and the options of their SIMs; `null` is an empty reader. */
export async function rackOf(readers) {
  const rack = temporaryFolder();
  for (const [name, options] of Object.entries(readers)) {
    mkdirSync(join(rack, name));
    if (options) await writeCardFile(join(rack, name, 'sim.card.json'), simCard({ capacity: 10, ...options }));
  }
  return rack;
}

export function pluginFile(source) {
  const path = join(temporaryFolder(), 'plugin.mjs');
  writeFileSync(path, source);
  return path;
}

export async function succeeds(args, options) {
  const { status, stdout, stderr } = await cardframe([...args, '--json'], options);
  assert.deepEqual([status, stderr], [0, '']);
  return JSON.parse(stdout);
}

/** Checks the contract of a failure under `--json`, and gives the message. */
export async function fails(args, status, code, options) {
  const result = await cardframe([...args, '--json'], options);
  const { error } = JSON.parse(result.stderr);
  assert.deepEqual([result.status, result.stdout, error.code], [status, '', code], error.message);
  return error.message;
}
