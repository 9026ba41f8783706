import { logicalChannelOf } from '../apdu/class-byte.js';
import { type Command, encodeCommand, isExtended } from '../apdu/command.js';
import { Ins, type Sensitivity } from '../apdu/instructions.js';
import { isSuccess } from '../apdu/status.js';
import { toHex, uint16 } from '../bytes.js';
import { CardframeError, messageOf } from '../errors.js';
import type { Clock } from '../services.js';
import type { Transmit } from '../transport/transmit.js';
import type { TracedCard, TraceEntry } from './entry.js';
import type { Vocabulary } from './vocabulary.js';

export interface TraceSettings {
  readonly sink: (entry: TraceEntry) => void;
  readonly includePersonal: boolean;
}

interface Source {
  readonly reader: string;
  readonly card: TracedCard;
  readonly isRecheck: () => boolean;
  readonly vocabulary: Vocabulary;
  readonly clock: Clock;
  readonly inner?: true;
}

const join = (...parts: string[]) => parts.filter(Boolean).join(' ');

/** Logs what crosses the wire, or a layer above it, in one transaction. */
export function withTrace(next: Transmit, { sink, includePersonal }: TraceSettings, source: Source): Transmit {
  const { reader, card, vocabulary, clock, inner, isRecheck } = source;
  const selected = new Map<number, Uint8Array | undefined>();
  // GET RESPONSE fetches the answer of the command before it. One that comes first could be fetching anything.
  const awaited = new Map<number, Sensitivity>();

  const show = (data: Uint8Array, level: Sensitivity): string => {
    if (level === 'public' || (level === 'personal' && includePersonal)) return toHex(data, ' ');
    return level === 'secret' && data.length > 0 ? '[secret]' : Array.from(data, () => '**').join(' ');
  };

  const showCommand = (command: Command, level: Sensitivity): string => {
    const bytes = encodeCommand(command);
    const { data } = command;
    if (!data?.length) return toHex(bytes, ' ');
    const start = isExtended(command) ? 7 : 5;
    // Lc would give away the length of a PIN that is not padded.
    const head = bytes.subarray(0, level === 'secret' ? 4 : start);
    return join(toHex(head, ' '), show(data, level), toHex(bytes.subarray(start + data.length), ' '));
  };

  return async (command) => {
    const origin = { reader, card, ...(inner && { inner }), ...(isRecheck() && { recheck: true as const }) };
    const channel = logicalChannelOf(command.cla);
    const { name, data, response } = vocabulary.describeCommand(command, selected.get(channel));
    if (command.ins !== Ins.GET_RESPONSE) awaited.set(channel, response);
    sink({ time: clock.now(), ...origin, direction: 'command', name, bytes: showCommand(command, data) });

    const sent = clock.now();
    const logResponse = (outcome: Pick<TraceEntry, 'bytes' | 'sw' | 'error' | 'meaning'>) => {
      const time = clock.now();
      sink({ time, ...origin, direction: 'response', name, ...outcome, durationMs: time - sent });
    };
    const answer = await next(command).catch((error: unknown) => {
      const code = error instanceof CardframeError ? error.code : 'UNEXPECTED';
      logResponse({ bytes: '', error: code, meaning: `no answer: ${messageOf(error)}` });
      throw error;
    });
    const { sw } = answer;
    const accepted = isSuccess(sw) || [0x61, 0x62, 0x9f].includes(sw >> 8);
    if (command.ins === Ins.SELECT && accepted) selected.set(channel, command.data);
    const shown = show(answer.data, awaited.get(channel) ?? 'secret');
    logResponse({
      bytes: join(shown, toHex(Uint8Array.from(uint16(sw)), ' ')),
      sw,
      meaning: vocabulary.describeStatus(sw),
    });
    return answer;
  };
}
