import { toHex } from '../bytes.js';
import { CardframeError } from '../errors.js';

const TELLING_BYTES = 4;
const MOST_CAUSES = 8;

const squeezed = (text: string) => text.toUpperCase().replace(/0X|[\s:,]/g, '');

function quotes(error: unknown, secret: Uint8Array): boolean {
  const start = secret.subarray(0, TELLING_BYTES);
  const forms = [toHex(start), start.join('')];
  if (start.length === TELLING_BYTES) forms.push(squeezed(String.fromCharCode(...start)));
  for (let depth = 0; error !== undefined && depth < MOST_CAUSES; depth++) {
    const text = squeezed(error instanceof Error ? error.message : typeof error === 'string' ? error : '');
    if (forms.some((form) => form.length >= TELLING_BYTES && text.includes(form))) return true;
    error = error instanceof Error ? error.cause : undefined;
  }
  return false;
}

/** A driver or an emulator may put the command that it failed on into its error: in hex, in decimal or as text. */
export function withoutSecret(error: CardframeError, secret: Uint8Array, reader: string): CardframeError {
  if (!quotes(error, secret)) return error;
  const message = `A command to "${reader}" failed. The reader's own error is left out, since it quotes secret bytes.`;
  return new CardframeError(error.code, message);
}
