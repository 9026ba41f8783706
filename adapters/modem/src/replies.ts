import { parseRefusal, type Refusal } from './refusal.js';

// The longest response in hex, which a modem that fetches all pieces itself could give.
const LONGEST_LINE = 2 * 65_538 + 32;
// 3GPP TS 27.005 clause 3.4.1: a message follows, up to a CR LF. It may be empty, have several lines, or say "OK".
const BEFORE_A_MESSAGE = /^\+(CMT:|CBM:|CDS: *\d+$)/;
// 160 characters, each as four hex digits, and the line ends.
const LONGEST_MESSAGE = 644;
// 27.007 has no such notice. These are Quectel's, SIMCom's and Huawei's.
const SIM_LEFT = /^(\+CPIN: *"?(NOT READY|NOT INSERTED|SIM REMOVED)|\+QSIMSTAT: *\d, *0|\^SIMST: *255)/i;

/** What a modem said up to a final result code. */
export interface Reply {
  /** The text after `+CSIM:`. It is empty if there were two such lines. */
  readonly csim?: string;
  /** The text after `+CPIN:`. */
  readonly cpin?: string;
  /** Absent after `OK`. */
  readonly refusal?: Refusal;
}

export interface ReplyListener {
  onReply(reply: Reply): void;
  /** An answer has passed the limit, and its end may never come. */
  onOverflow(): void;
  onSimLeft(): void;
}

/** ITU-T V.250 clause 5.7. Echo and unsolicited lines are dropped, so memory does not grow with what a modem says. */
export class ReplyParser {
  #line = '';
  /** While a message is passed over: all since the text of its heading. */
  #message?: string;
  #reply: Reply = {};

  constructor(private readonly listener: ReplyListener) {}

  /** What came before a command is no part of its answer. */
  forget(): void {
    this.#reply = {};
  }

  push(text: string): void {
    for (const piece of text.split(/([\r\n])/)) {
      if (this.#message !== undefined) this.#passOver(this.#message + piece);
      else if (piece === '\r' || piece === '\n') this.#endLine(piece);
      else if (this.#line.length <= LONGEST_LINE) {
        this.#line += piece.replace(/[^ -~]/g, '');
        if (this.#line.length > LONGEST_LINE && /^ *\+CSIM:/i.test(this.#line)) this.listener.onOverflow();
      }
    }
  }

  #passOver(message: string): void {
    // A modem that does not end its lines with CR LF has one line passed over.
    const ended = /^\r+\n/.test(message) ? /\n[^]*\r\n$/.test(message) : /[^\r\n][\r\n]$/.test(message);
    this.#message = ended || message.length > LONGEST_MESSAGE ? undefined : message;
  }

  #endLine(end: string): void {
    const whole = this.#line;
    this.#line = '';
    if (whole.length > LONGEST_LINE) return;
    if (BEFORE_A_MESSAGE.test(whole.trim())) this.#message = end;
    else this.#take(whole.trim());
  }

  #take(line: string): void {
    const [, name, text = ''] = /^\+(CSIM|CPIN): *(.*)$/.exec(line.toUpperCase()) ?? [];
    if (name === 'CSIM') this.#reply = { ...this.#reply, csim: this.#reply.csim === undefined ? text : '' };
    if (name === 'CPIN') this.#reply = { ...this.#reply, cpin: text.replaceAll('"', '') };
    if (SIM_LEFT.test(line)) this.listener.onSimLeft();

    const refusal = parseRefusal(line);
    if (!refusal && line !== 'OK') return;
    const reply = { ...this.#reply, refusal };
    this.forget();
    this.listener.onReply(reply);
  }
}
