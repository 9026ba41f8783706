import { CardframeError, type Channel, Ins, isSuccess, type Session, statusError } from '@cardframe/core';
import { getData } from './application.js';
import { checkBytes, oneOf } from './arguments.js';
import { type Badge, inApplication, objectReader, requireContact } from './badge.js';
import { decodeDiscovery } from './codecs/discovery.js';
import { decodeFace } from './codecs/face.js';
import { decodeBitGroup, decodeFingerprints, type EnrolledFinger } from './codecs/fingerprints.js';
import { BIT_GROUP, DISCOVERY, FACE, FINGERPRINTS } from './objects.js';
import { counterIn, readCounter } from './pin-reference.js';
import type { FingerComparisonOptions, PivBiometrics } from './contracts.js';

const REFERENCES = { primary: 0x96, secondary: 0x97 };
const MINUTIA_BYTES = 3;
// What one short APDU holds.
const MOST_MINUTIAE = 85;

async function enrolledFingers(channel: Channel): Promise<EnrolledFinger[]> {
  const discovery = await getData(channel, DISCOVERY);
  if (!discovery || !decodeDiscovery(discovery).onCardComparison) return [];
  const group = await getData(channel, BIT_GROUP);
  return group ? decodeBitGroup(group) : [];
}

function checkTemplate({ length }: Uint8Array, { minMinutiae = 1, maxMinutiae = MOST_MINUTIAE }: EnrolledFinger): void {
  const [count, least, most] = [length / MINUTIA_BYTES, Math.max(minMinutiae, 1), Math.min(maxMinutiae, MOST_MINUTIAE)];
  if (Number.isInteger(count) && count >= least && count <= most) return;
  const message = `This card takes ${least} to ${most} minutiae of three bytes each. No try was spent.`;
  throw new CardframeError('INVALID_ARGUMENT', message);
}

/** SP 800-73-4 part 2 clause 3.2.1, with SP 800-76-2 clause 5.5.2. */
async function compare(channel: Channel, template: Uint8Array, options: FingerComparisonOptions) {
  const reference = oneOf('The reference', options.reference ?? 'primary', ['primary', 'secondary']);
  const enrolled = (await enrolledFingers(channel)).find((finger) => finger.reference === reference);
  if (!enrolled) throw new CardframeError('NOT_SUPPORTED', `This card has no ${reference} finger to compare with.`);
  checkTemplate(template, enrolled);

  const p2 = REFERENCES[reference];
  const before = await readCounter(channel, p2);
  if (before === 0) {
    throw new CardframeError('PIN_BLOCKED', 'On-card comparison is blocked. Use the PIN.', { triesLeft: 0 });
  }
  if (before === 1 && options.allowLastTry !== true) {
    const message = 'On-card comparison has one try left, so nothing was sent. Use the PIN, or set allowLastTry.';
    throw new CardframeError('PIN_LAST_TRY', message, { triesLeft: 1 });
  }
  const { sw } = await channel.transmit({ cla: 0, ins: Ins.VERIFY, p1: 0, p2, data: template });
  if (isSuccess(sw)) return { matched: true };
  if (sw >> 8 !== 0x63) throw statusError(sw, 'compare the fingerprint');
  return { matched: false, triesLeft: counterIn(sw) };
}

export function pivBiometrics(session: Session, badge: Badge): PivBiometrics {
  return {
    face: objectReader(session, badge, FACE, decodeFace),
    fingerprints: objectReader(session, badge, FINGERPRINTS, decodeFingerprints),
    enrolledFingers: (options) => inApplication(session, enrolledFingers, options),
    async compareFingerprint(template, options = {}) {
      checkBytes('the template', template);
      requireContact(badge, 'a fingerprint');
      return inApplication(session, (channel) => compare(channel, template, options), options);
    },
  };
}
