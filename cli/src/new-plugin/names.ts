import { createHash } from 'node:crypto';
import { CardframeError, toHex } from '@cardframe/sdk';

const PREFIX = 'cardframe-plugin-';
const LONGEST = 64;
// A manager takes one plugin of each name.
const TAKEN = ['memory', 'mock', 'modem', 'ndef', 'passport', 'pcsc', 'pcsclite', 'piv', 'replay', 'sim'];

export interface Names {
  /** The plugin's own name, such as `gym-pass`. */
  readonly plugin: string;
  readonly package: string;
}

/** The name becomes a folder, a package and identifiers, so it keeps to what all three allow. */
export function namesOf(given: string): Names {
  const plugin = given.startsWith(PREFIX) ? given.slice(PREFIX.length) : given;
  if (plugin.length > LONGEST || !/^[a-z][a-z0-9]*(-[a-z0-9]+)*$/.test(plugin)) {
    throw new CardframeError(
      'INVALID_ARGUMENT',
      `"${given.slice(0, 2 * LONGEST)}" cannot name a plugin. Start with a letter, and use up to ${LONGEST} ` +
        'lower-case letters, digits and single hyphens, as in gym-pass.',
    );
  }
  if (TAKEN.includes(plugin)) {
    throw new CardframeError('INVALID_ARGUMENT', `Cardframe has a plugin named "${plugin}". Choose another name.`);
  }
  return { plugin, package: PREFIX + plugin };
}

/** Puts the name in place of the template's own, in each of its forms. */
export function personalise(text: string, { plugin }: Names): string {
  const camel = plugin.replace(/-(.)/g, (_, first: string) => first.toUpperCase());
  const forms: Readonly<Record<string, string>> = {
    'my-sample': plugin,
    mySample: camel,
    MySample: camel.charAt(0).toUpperCase() + camel.slice(1),
    // ISO/IEC 7816-4 leaves AIDs that start with F unregistered. Two made plugins must not claim each other's cards.
    F0000000000000: `F0${toHex(createHash('sha256').update(plugin).digest().subarray(0, 6))}`,
  };
  return text.replace(new RegExp(Object.keys(forms).join('|'), 'g'), (form) => forms[form] ?? form);
}
