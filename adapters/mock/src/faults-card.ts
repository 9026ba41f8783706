import { concatBytes, type EmulatedCard, encodeResponse } from '@cardframe/core';
import { CARD_FAULTS, type CardFault, checkFault, FaultPlan } from './faults-plan.js';
import { tryParseCommand } from './faults-t0.js';

type Answer = () => Uint8Array | Promise<Uint8Array>;

/** A linear congruential generator, of which only the high bits are used. */
function randomBelow(seed: number): (limit: number) => number {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
}

function spoilt(data: Uint8Array, count = Infinity, seed = 0): Uint8Array {
  const below = randomBelow(seed);
  let wanted = count;
  return data.map((byte, index) => {
    if (below(data.length - index) >= wanted) return byte;
    wanted--;
    return byte ^ (1 + below(255));
  });
}

function endlessAnswer(command: Uint8Array, sw = 0x6100): Uint8Array {
  const length = sw >> 8 === 0x6c ? 0 : (tryParseCommand(command)?.le ?? 0);
  return encodeResponse(sw, new Uint8Array(length).fill(0x41));
}

async function strike(fault: CardFault, command: Uint8Array, answer: Answer): Promise<Uint8Array> {
  if (fault.kind === 'endless') return endlessAnswer(command, fault.sw);
  if (fault.kind === 'slow') await new Promise((resolve) => setTimeout(resolve, fault.ms));
  const whole = await answer();
  const [data, status] = [whole.subarray(0, -2), whole.subarray(-2)];
  if (fault.kind === 'short') return concatBytes(data.subarray(0, fault.length ?? data.length >> 1), status);
  if (fault.kind === 'garbage') return concatBytes(spoilt(data, fault.bytes, fault.seed), status);
  return fault.kind === 'empty' ? new Uint8Array() : whole;
}

/** The answer as it is after each of the faults, the first one nearest to the card. */
export function answerWith(faults: readonly CardFault[], command: Uint8Array, answer: Answer): ReturnType<Answer> {
  return faults.reduce<Answer>((inner, fault) => () => strike(fault, command, inner), answer)();
}

/** The same card with faulty answers, for any reader. Its commands are counted from the first, detection included. */
export function faultyCard(card: EmulatedCard, ...faults: CardFault[]): EmulatedCard {
  const plan = new FaultPlan<CardFault>();
  for (const fault of faults) {
    checkFault(fault, CARD_FAULTS);
    plan.add(fault);
  }
  return {
    atr: card.atr,
    reset: () => card.reset?.(),
    process: (command) => answerWith(plan.next(), command, () => card.process(command)),
  };
}
