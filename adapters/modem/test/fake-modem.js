import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as turn } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { program } from '../../../test/support/needs.js';
import { temporaryFolder, until } from '../../../test/support/run.js';

const TERMINAL = fileURLToPath(new URL('terminal.py', import.meta.url));
const VERBOSE = { 3: 'operation not allowed', 10: 'SIM not inserted', 11: 'SIM PIN required', 14: 'SIM busy' };

export const python = program('python3');

/**
 * A modem behind a real pseudo-terminal. It works through its commands in order. Its habits:
 * - `refuses`: a pattern of command lines that get an error.
 * - `verbose`, `unquoted`, `lowerCase`, `split`: how it writes. `noise`: lines that it puts around every line.
 * - `fetches`: sends GET RESPONSE itself: `always`, `withLe`, or `keepingStatus`.
 * - `intercept(line)`: may give the lines to answer with, in place of the modem's own.
 */
export class FakeModem {
  path = join(temporaryFolder(), 'ttyUSB2');
  lines = [];
  pinState = 'READY';
  #child;
  #echo;
  #errors;

  constructor(card, habits = {}) {
    Object.assign(this, habits, { card });
  }

  /** The APDUs that were sent, in hex. */
  get apdus() {
    return this.lines.flatMap((line) => /^AT\+CSIM=\d+,"(.*)"$/.exec(line)?.[1] ?? []);
  }

  async plugIn() {
    [this.#echo, this.#errors] = [true, false];
    this.#child = spawn('python3', ['-IS', TERMINAL, this.path], { stdio: ['pipe', 'pipe', 'inherit'] });
    this.#child.stdin.on('error', () => undefined);
    let rest = '';
    let work = Promise.resolve();
    this.#child.stdout.setEncoding('latin1').on('data', (text) => {
      const lines = (rest + text).split('\r');
      rest = lines.pop();
      this.lines.push(...lines);
      for (const line of lines) work = work.then(() => this.#serve(line));
    });
    await until(() => existsSync(this.path));
    return this;
  }

  async unplug() {
    const child = this.#child;
    this.#child = undefined;
    if (child) await Promise.all([once(child, 'exit'), child.stdin.end()]);
  }

  insert(card) {
    this.card = card;
    this.say('+CPIN: READY');
  }

  remove() {
    this.card = undefined;
    this.say('+CPIN: NOT READY');
  }

  write(text) {
    this.#child?.stdin.write(text, 'latin1');
  }

  say(...lines) {
    this.write(lines.map((line) => `\r\n${line}\r\n`).join(''));
  }

  async #serve(line) {
    if (this.#echo) this.write(`${line}\r`);
    const answer = (await this.intercept?.(line)) ?? (await this.answer(line));
    const noise = this.noise ?? [];
    const text = [...answer.flatMap((each) => [...noise, each]), ...noise].map((each) => `\r\n${each}\r\n`).join('');
    for (const piece of this.split ? (text.match(/[^]{1,7}/g) ?? []) : [text]) {
      this.write(piece);
      if (this.split) await turn();
    }
  }

  #error(number) {
    return [this.#errors ? `+CME ERROR: ${this.verbose ? VERBOSE[number] : number}` : 'ERROR'];
  }

  async answer(line) {
    if (this.refuses?.test(line)) return this.#error(3);
    if (line === 'ATE0') this.#echo = false;
    if (line === 'AT+CMEE=1') this.#errors = true;
    if (['AT', 'ATE0', 'AT+CMEE=1'].includes(line)) return ['OK'];
    const [, length, hex] = /^AT\+CSIM=(\d+),"([\dA-F]+)"$/.exec(line) ?? [];
    if (line !== 'AT+CPIN?' && Number(length) !== hex?.length) return ['ERROR'];
    if (!this.card) return this.#error(10);
    if (this.pinState === 'busy') return this.#error(14);
    if (!hex) return [`+CPIN: ${this.pinState}`, 'OK'];
    if (this.guardsPin && this.pinState !== 'READY') return this.#error(11);
    const response = (await this.#process(Buffer.from(hex, 'hex'))).toString('hex');
    const text = this.lowerCase ? response : response.toUpperCase();
    return [`+CSIM: ${text.length},${this.unquoted ? text : `"${text}"`}`, 'OK'];
  }

  async #process(apdu) {
    const hasLe = apdu.length === 6 + apdu[4];
    const first = Buffer.from(await this.card.process(hasLe ? apdu.subarray(0, -1) : apdu));
    if (!this.fetches || (this.fetches === 'withLe' && !hasLe)) return first;
    if (first.length > 2 || ![0x61, 0x9f].includes(first[0])) return first;
    const fetched = Buffer.from(await this.card.process(Uint8Array.of(apdu[0], 0xc0, 0, 0, first[1])));
    return this.fetches === 'keepingStatus' ? Buffer.concat([fetched.subarray(0, -2), first]) : fetched;
  }
}
