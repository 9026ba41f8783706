import { inspect } from 'node:util';
import { hasCode, toHex } from '@cardframe/core';
import type { Outcome, Run } from './run.js';
import type { Subject } from './subject.js';
import { checkTyped } from './verdicts.js';

type Secret = string | Uint8Array;

const bytesOf = (secret: Secret) => (typeof secret === 'string' ? new TextEncoder().encode(secret) : secret);

/** Two digits to a byte, as in a format 2 PIN block. */
const packed = (secret: Secret) =>
  typeof secret === 'string' && /^\d{4,}$/.test(secret) ? secret.match(/../g)?.join(' ') : undefined;

function checkHidden(run: Run, outcome: Outcome, secrets: readonly Secret[]): void {
  const errors = [...run.problems, outcome].flatMap((each) => ('error' in each ? [each.error] : []));
  // A stack's line numbers and paths could look like a PIN.
  const text = [...run.lines, ...errors.map((error) => inspect(error).replace(/^ +at .*$/gm, ''))].join('\n');
  for (const secret of secrets.filter(({ length }) => length > 0)) {
    const hex = toHex(bytesOf(secret), ' ');
    const digits = packed(secret) ?? hex;
    const entry = run.trace.find(
      ({ direction, bytes }) => bytes.includes(hex) || (direction === 'command' && bytes.includes(digits, 15)),
    );
    if (entry) {
      run.fail(`The log shows a secret in the ${entry.direction} of ${entry.name}. Mask it in describeCommand.`);
    }
    const plain = typeof secret === 'string' ? secret : secret.join(',');
    if (
      text.includes(plain) ||
      text
        .toUpperCase()
        .replaceAll(' ', '')
        .includes(toHex(bytesOf(secret)))
    ) {
      run.fail('A secret is in an error, or in a line that the plugin logged.');
    }
  }
}

/** Over T=0 too, where an answer comes under the name of GET RESPONSE. */
export async function keepsSecrets(subject: Subject): Promise<void> {
  const { pin = '', secrets = [] } = subject.options;
  await subject.baseline();
  for (const t0 of [false, true]) {
    await subject.try({ t0, logged: true }, (run, outcome) => {
      checkHidden(run, outcome, [pin, ...secrets]);
    });
  }
}

export async function spendsOneTry(subject: Subject): Promise<void> {
  const { pin: right = '' } = subject.options;
  const { asksForPin } = await subject.baseline();
  const pin = right.slice(0, -1) + (right.endsWith('7') ? '3' : '7');
  await subject.try({ pin, logged: true, when: 'with a wrong PIN' }, (run, outcome) => {
    const refused = run.witness.seen.filter(({ presentsPin, accepted }) => presentsPin && !accepted).length;
    if (refused > 1 || run.prompts > 1) run.fail('The call spent more than one try.');
    if ('error' in outcome) checkTyped(run, outcome.error);
    if (asksForPin && 'error' in outcome && !hasCode(outcome.error, 'PIN_WRONG', 'PIN_BLOCKED')) {
      run.fail('The error is not PIN_WRONG.');
    }
    checkHidden(run, outcome, [pin]);
  });
}
