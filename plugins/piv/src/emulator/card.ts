import {
  encodeTlv,
  equalBytes,
  findTlv,
  fromHex,
  Ins,
  parseTlv,
  readerTypeOf,
  type StorableCard,
  toHex,
  tryParseAtr,
} from '@cardframe/core';
import { Administrator } from './administrator.js';
import { Holder } from './holder.js';
import { KeyStore } from './key-store.js';
import { OBJECT_TAG, type PivState } from './state.js';
import { refuse, Sw } from './status.js';
import { type Request, Wire } from './wire.js';

export const PIV_AID = fromHex('A0 00 00 03 08 00 00 10 00 01 00');
const RID_BYTES = 5;
const [GET_DATA, PUT_DATA, GENERAL_AUTHENTICATE, GENERATE_KEY] = [0xcb, 0xdb, 0x87, 0x47];

// SP 800-73-4 part 1 table 2.
const BEHIND_PIN = ['5FC103', '5FC108', '5FC109', '5FC121', '5FC123'];
const CONTACTLESS = ['5FC101', '5FC102', '5FC122', '7E', '7F61'];
const OWN_TAG = ['7E', '7F61'];

/** The PIV card application of SP 800-73-4 part 2, without secure messaging and with no vendor's commands. */
export class EmulatedPiv implements StorableCard {
  readonly emulator = 'piv';
  readonly atr: Uint8Array;
  revision = 0;

  readonly #state: PivState;
  readonly #contactless: boolean;
  readonly #wire: Wire;
  readonly #holder: Holder;
  readonly #administrator: Administrator;
  readonly #keys: KeyStore;
  readonly #objects: Map<string, Uint8Array>;
  /** The command before this one presented a PIN, as key 9C demands. */
  #justVerified = false;

  constructor(state: PivState) {
    this.#state = state;
    this.atr = fromHex(state.atr);
    this.#contactless = readerTypeOf(this.atr) === 'contactless';
    this.#wire = new Wire(tryParseAtr(this.atr)?.protocols.includes(1) === false, (request) => this.#execute(request));
    this.#holder = new Holder(state, () => this.revision++);
    this.#administrator = new Administrator(state.managementKey);
    this.#keys = new KeyStore(state.keys);
    this.#objects = new Map(Object.entries(state.objects).map(([tag, hex]) => [tag.toUpperCase(), fromHex(hex)]));
  }

  reset(): void {
    for (const part of [this.#wire, this.#holder, this.#administrator]) part.reset();
    this.#justVerified = false;
  }

  save(): PivState {
    const objects = Object.fromEntries([...this.#objects].map(([tag, content]) => [tag, toHex(content)]));
    return { ...this.#state, ...this.#holder.save(), objects, keys: this.#keys.save() };
  }

  process(command: Uint8Array): Uint8Array {
    return this.#wire.process(command);
  }

  #execute(request: Request): Uint8Array | undefined {
    const justVerified = this.#justVerified;
    this.#justVerified = false;
    switch (request.ins) {
      case Ins.SELECT:
        return this.#select(request);
      case GET_DATA:
        return this.#getData(request);
      case GENERAL_AUTHENTICATE:
        return this.#generalAuthenticate(request, justVerified);
      case Ins.VERIFY:
        this.#justVerified = this.#holderOnContact().verify(request);
        return undefined;
      case Ins.CHANGE_REFERENCE_DATA:
        this.#holderOnContact().change(request);
        return undefined;
      case Ins.RESET_RETRY_COUNTER:
        this.#holderOnContact().unblock(request);
        return undefined;
      case PUT_DATA:
      case GENERATE_KEY:
        return this.#administer(request);
      default:
        return refuse(Sw.UNKNOWN_INSTRUCTION);
    }
  }

  #holderOnContact(): Holder {
    return this.#contactless ? refuse(Sw.NOT_SUPPORTED) : this.#holder;
  }

  #administer(request: Request): Uint8Array | undefined {
    if (this.#contactless) refuse(Sw.NOT_SUPPORTED);
    if (!this.#administrator.authenticated) refuse(Sw.SECURITY);
    let publicKey: Uint8Array | undefined;
    if (request.ins === GENERATE_KEY) publicKey = this.#keys.generate(request);
    else this.#putData(request);
    this.revision++;
    return publicKey;
  }

  /** Clause 3.1.1. It is the only application, so it stays selected and keeps its security status. */
  #select({ p1, data }: Request): Uint8Array {
    if (p1 !== 0x04 || data.length < RID_BYTES || !equalBytes(data, PIV_AID.subarray(0, data.length))) {
      refuse(Sw.NOT_FOUND);
    }
    const authority = encodeTlv(0x79, encodeTlv(0x4f, PIV_AID.subarray(0, RID_BYTES)));
    return encodeTlv(0x61, encodeTlv(0x4f, PIV_AID.subarray(RID_BYTES)), authority);
  }

  /** Clause 3.1.2. */
  #getData({ p1, p2, data }: Request): Uint8Array {
    if (p1 !== 0x3f || p2 !== 0xff) refuse(Sw.WRONG_PARAMETERS);
    const tag = toHex(findTlv(parseTlv(data), 0x5c) ?? refuse(Sw.WRONG_DATA));
    const content = this.#objects.get(tag) ?? refuse(Sw.NOT_FOUND);
    if (this.#contactless && !CONTACTLESS.includes(tag)) refuse(Sw.SECURITY);
    if (BEHIND_PIN.includes(tag) && !this.#holder.isVerified('pin')) refuse(Sw.SECURITY);
    return encodeTlv(OWN_TAG.includes(tag) ? parseInt(tag, 16) : 0x53, content);
  }

  /** Clause 3.3.1. Empty content deletes the object. */
  #putData({ p1, p2, data }: Request): void {
    if (p1 !== 0x3f || p2 !== 0xff) refuse(Sw.WRONG_PARAMETERS);
    const [first = refuse(Sw.WRONG_DATA), second] = parseTlv(data);
    const tag = first.tag === 0x5c ? toHex(first.value) : first.tag.toString(16).toUpperCase();
    const content = OWN_TAG.includes(tag) ? (second ?? first) : second;
    if (!OBJECT_TAG.test(tag) || !content || content.tag === 0x5c) refuse(Sw.WRONG_DATA);
    if (content.value.length > 0) this.#objects.set(tag, content.value);
    else this.#objects.delete(tag);
  }

  /** Clause 3.2.4, with the access rules of part 1 table 4b. */
  #generalAuthenticate(request: Request, justVerified: boolean): Uint8Array | undefined {
    const { p1, p2, data } = request;
    if (this.#contactless && p2 !== 0x9e) refuse(Sw.SECURITY);
    const template = parseTlv(findTlv(parseTlv(data), 0x7c) ?? refuse(Sw.WRONG_DATA));
    if (p2 === 0x9b) return this.#administrator.authenticate(p1, template);
    const allowed = p2 === 0x9e || (p2 === 0x9c ? justVerified : this.#holder.isVerified('pin or finger'));
    return this.#keys.use(request, template, allowed);
  }
}
