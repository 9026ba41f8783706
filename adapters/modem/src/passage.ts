import { CardframeError, concatBytes, encodeResponse, Ins, parseResponse, toHex } from '@cardframe/core';
import { isOfTheSim, type Refusal, refusalError } from './refusal.js';

export type Exchange = (apdu: Uint8Array) => Promise<Uint8Array | Refusal>;

const GSM_CLASS = 0xa0;
const By = { ID: 0x00, NAME: 0x04, PATH: 0x08 };
const HEADER_BYTES = 5;

const announcesData = (sw: number) => sw >> 8 === 0x61 || sw >> 8 === 0x9f;

/** For a command that callers try and can do without: what kind it is, and what a card that lacks it would say. */
function asTrial(apdu: Uint8Array): { kind: string; sw: number } | undefined {
  const [cla = 0, ins, p1] = apdu;
  const family = cla === GSM_CLASS ? 'gsm' : 'iso';
  if (ins === Ins.SEARCH_RECORD) return { kind: `${family} search`, sw: 0x6d00 };
  if (ins !== Ins.SELECT) return undefined;
  if (p1 === By.NAME) return { kind: toHex(apdu.subarray(HEADER_BYTES)), sw: 0x6a82 };
  return { kind: `${family} select ${p1 ?? 0}`, sw: p1 === By.ID ? 0x6e00 : 0x6a86 };
}

/** Whether sending it twice does no more than sending it once. */
function isIdempotentSelect([, ins, p1, p2 = 0]: Uint8Array): boolean {
  return ins === Ins.SELECT && (p1 === By.ID || p1 === By.NAME || p1 === By.PATH) && (p2 & 0x03) === 0;
}

/** The way to one SIM through a modem that filters and rewrites APDUs, made to look like a T=0 reader. */
export class Passage {
  /** Whether any SELECT has succeeded. */
  #reached = false;
  readonly #passed = new Set<string>();
  /** The last command, if its data waits for GET RESPONSE. */
  #previous?: Uint8Array;
  #passesGetResponse = false;
  /** The modem refuses GET RESPONSE, and fetches the data itself for a command with Le. */
  #needsLe = false;

  constructor(
    private readonly reader: string,
    private readonly exchange: Exchange,
  ) {}

  async transmit(apdu: Uint8Array): Promise<Uint8Array> {
    const previous = this.#previous;
    this.#previous = undefined;
    const trial = asTrial(apdu);
    const hasData = apdu.length > HEADER_BYTES && apdu.length === HEADER_BYTES + (apdu[4] ?? 0);
    const withLe = this.#needsLe && trial && hasData && !(apdu[1] === Ins.SELECT && apdu[3] === 0x0c);
    const answer = await this.exchange(withLe ? concatBytes(apdu, [0]) : apdu);
    if (!(answer instanceof Uint8Array)) return this.#refused(apdu, answer, previous);

    const { data, sw } = parseResponse(answer);
    if (apdu[1] === Ins.GET_RESPONSE) this.#passesGetResponse = true;
    if (trial) this.#passed.add(trial.kind);
    if (apdu[1] === Ins.SELECT && (sw === 0x9000 || announcesData(sw))) this.#reached = true;
    if (!announcesData(sw) || !hasData) return answer;
    // Some modems fetch the data, yet pass on the status that announced it.
    if (data.length > 0 && data.length === (sw & 0xff)) return encodeResponse(0x9000, data);
    if (!withLe) this.#previous = apdu;
    return answer;
  }

  async #refused(apdu: Uint8Array, refusal: Refusal, previous?: Uint8Array): Promise<Uint8Array> {
    if (isOfTheSim(refusal)) throw refusalError(this.reader, refusal);
    if (apdu[1] === Ins.GET_RESPONSE && !this.#passesGetResponse) return this.#fetchWithLe(previous);
    const trial = asTrial(apdu);
    // What has passed before is not filtered. A status word would make a fault look like a missing file.
    if (!trial || this.#passed.has(trial.kind)) throw refusalError(this.reader, refusal);
    if (apdu[0] === GSM_CLASS && !this.#reached) throw this.#unsupported('AT+CSIM, or the class A0 of a 2G SIM');
    return encodeResponse(trial.sw);
  }

  async #fetchWithLe(select?: Uint8Array): Promise<Uint8Array> {
    const answer = select && isIdempotentSelect(select) ? await this.exchange(concatBytes(select, [0])) : undefined;
    if (!(answer instanceof Uint8Array) || answer.length <= 2) throw this.#unsupported('GET RESPONSE');
    this.#needsLe = true;
    return answer;
  }

  #unsupported(what: string): CardframeError {
    return new CardframeError('NOT_SUPPORTED', `"${this.reader}" refuses ${what}. Put the SIM into a card reader.`);
  }
}
