import { type Command, encodeCommand } from '../apdu/command.js';
import { presentsPin } from '../apdu/instructions.js';
import { parseResponse, type Response } from '../apdu/response.js';
import { isSuccess } from '../apdu/status.js';
import { attempt, bounded, sleep, type Timeout } from '../async/bounded.js';
import { type Cancellation, throwIfCancelled } from '../async/cancellation.js';
import { type ReaderType, readerTypeOf, tryParseAtr } from '../atr.js';
import { CardframeError, hasCode, toReaderError } from '../errors.js';
import type { Connection, TransactionStart } from '../plugin/discovery-plugin.js';
import { withoutSecret } from '../trace/quoted-secret.js';
import { withTrace } from '../trace/tracer.js';
import type { Vocabulary } from '../trace/vocabulary.js';
import { withChaining } from '../transport/chaining.js';
import { overT0 } from '../transport/t0.js';
import type { Transmit } from '../transport/transmit.js';
import { withWholeResponse } from '../transport/whole-response.js';
import { type Call, UNLIMITED } from './call.js';
import type { Send } from './channel.js';
import type { Settings } from './settings.js';

// A command to a card that was pulled fails before the service knows why: pcscd looks every 400 ms.
const REMOVAL_NOTICE_MS = 600;

/** What outlasts a transaction. */
export interface CardContext {
  readonly reader: string;
  readonly insertion: string;
  readonly readerType?: ReaderType;
  readonly settings: Settings;
  readonly vocabulary: Vocabulary;
  readonly life: Cancellation;
  pinVerified: boolean;
  lastActivity: number;
  /** Adds the APDU log of the present transaction, if the log is on. */
  traced?: (next: Transmit, inner?: true) => Transmit;
}

export function commandTimeout({ reader, settings }: CardContext): Timeout {
  const ms = settings.commandTimeoutMs;
  const message = `The card in "${reader}" gave no answer in ${ms} ms. Insert it again, or allow more with timeoutMs.`;
  return { clock: settings.services.clock, ms, error: () => new CardframeError('TIMEOUT', message) };
}

/** The transport of one transaction. After a failure on the wire the card's state is unknown, so it sends no more. */
export class Transaction {
  readonly atr: Uint8Array;
  failure?: CardframeError;
  /** The commands are only making sure that the card is still the same. */
  rechecking = false;
  /** The command that the adapter has not answered, even if its caller has given up. */
  inFlight?: Promise<unknown>;

  readonly #connection: Connection;
  readonly #card: CardContext;
  readonly #timeout: Timeout;
  readonly #transmit: Transmit;
  #call = UNLIMITED;
  #ended = false;

  constructor(connection: Connection, { atr, protocol }: TransactionStart, card: CardContext) {
    this.atr = atr;
    this.#connection = connection;
    this.#card = card;
    this.#timeout = commandTimeout(card);

    const { reader, insertion, readerType, vocabulary, settings } = card;
    vocabulary.atr = atr;
    let transmit: Transmit = (command) => this.#exchange(command);
    const { trace, services } = settings;
    if (trace) {
      const facts = { insertion, atr: Uint8Array.from(atr), protocol, readerType: readerType ?? readerTypeOf(atr) };
      const source = { reader, card: facts, vocabulary, clock: services.clock, isRecheck: () => this.rechecking };
      card.traced = (next, inner) => withTrace(next, trace, { ...source, inner });
      transmit = card.traced(transmit);
    }
    if (protocol === 'T=0') transmit = overT0(transmit);
    transmit = withWholeResponse(transmit);
    this.#transmit = protocol === 'T=1' && tryParseAtr(atr)?.extendedLength ? transmit : withChaining(transmit);
  }

  /** The caller sends one command at a time. */
  readonly send: Send = (command, call) => {
    this.#checkUsable(call);
    this.#call = call;
    return presentsPin(command) ? this.#presentPin(command) : this.#transmit(command);
  };

  end(): void {
    this.#ended = true;
  }

  #checkUsable(call: Call): void {
    throwIfCancelled(call.cancellations);
    if (this.#ended) {
      throw new CardframeError(
        'TRANSACTION_ENDED',
        'This transaction has ended. Use a channel only inside its callback.',
      );
    }
    if (this.failure) throw this.failure;
  }

  async #presentPin(command: Command): Promise<Response> {
    const before = this.#card.pinVerified;
    // With no answer, the card may have accepted it.
    this.#card.pinVerified = true;
    const response = await this.#transmit(command);
    this.#card.pinVerified = before || isSuccess(response.sw);
    return response;
  }

  async #exchange(command: Command): Promise<Response> {
    const call = this.#call;
    this.#checkUsable(call);
    const bytes = encodeCommand(command);
    const answer = attempt(() => this.#connection.transmit(bytes));
    const landed = () => {
      this.inFlight = undefined;
      this.#card.lastActivity = this.#timeout.clock.now();
    };
    this.inFlight = answer.then(landed, landed);
    try {
      return parseResponse(await bounded(answer, call.cancellations, call.timed ? undefined : this.#timeout));
    } catch (error) {
      const { reader, vocabulary } = this.#card;
      this.failure = toReaderError(error, reader);
      if (command.data && vocabulary.describeCommand(command).data === 'secret') {
        this.failure = withoutSecret(this.failure, command.data, reader);
      }
      if (hasCode(this.failure, 'READER_FAILED', 'CARD_MUTE')) {
        await sleep(this.#timeout.clock, REMOVAL_NOTICE_MS, call.cancellations);
      }
      throw this.failure;
    }
  }
}
