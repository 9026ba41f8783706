import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { serveToVpcd, VPCD_PORT } from '@cardframe/mock';
import { needs } from '../support/needs.js';
import { temporaryFolder, until } from '../support/run.js';
import { usbReader } from './hotplug.js';
import { pcscd, VPCD_DRIVER } from './requirements.js';

const SOCKET = '/run/pcscd/pcscd.comm';
const compiled = new Map();

/** Compiles a C file of this folder, once. */
export function compile(name, ...flags) {
  if (!compiled.has(name)) {
    const output = join(temporaryFolder(), name);
    const source = fileURLToPath(new URL(`${name}.c`, import.meta.url));
    execFileSync('cc', ['-O2', '-I/usr/include/PCSC', '-o', output, source, ...flags]);
    compiled.set(name, output);
  }
  return compiled.get(name);
}

const library = (name) => compile(name, '-shared', '-fPIC');

/** A private pcscd. It has 16 slots, of which a virtual reader takes two and an echo reader one. */
export class Lab {
  #folder = temporaryFolder();
  #served = new Set();
  #daemon;

  /** `echo` is a count, or a list of names. With `usb`, `lab.usb` plugs one more echo reader in and out. */
  constructor({ vpcd = 1, echo = 0, usb = false } = {}) {
    if (!process.env.CARDFRAME_LAB) throw new Error('A lab runs only under test/lab/isolate.');
    const entry = (name, device, driver, channel) =>
      `FRIENDLYNAME "${name}"\nDEVICENAME ${device}\nLIBPATH ${driver}\nCHANNELID ${channel}\n\n`;
    const virtual = Array.from({ length: vpcd }, (_, index) => {
      // vpcd keeps its state in globals, so each reader needs its own copy of the library.
      const driver = join(this.#folder, `vpcd${index}.so`);
      copyFileSync(VPCD_DRIVER, driver);
      return entry(`Virtual PCD ${index}`, `/dev/null:${this.port(index)}`, driver, this.port(index));
    });
    const names = Array.isArray(echo) ? echo : Array.from({ length: echo }, (_, index) => `Echo ${index}`);
    const echoing = names.map((name, index) => {
      this.setFault(index);
      return entry(name, join(this.#folder, `fault${index}`), library('echo-reader'), index);
    });
    if (usb) this.usb = usbReader(this.#folder, library('echo-reader'), library('hotplug'));
    mkdirSync(join(this.#folder, 'readers'));
    writeFileSync(join(this.#folder, 'readers', 'conf'), [...virtual, ...echoing].join(''));
  }

  port(index = 0) {
    return VPCD_PORT + 2 * index;
  }

  /** PC/SC's name for a virtual reader. */
  readerName(index = 0) {
    return `Virtual PCD ${index} 00 00`;
  }

  async start() {
    const options = ['--foreground', '--critical', '--config', join(this.#folder, 'readers')];
    // setpriv ends it with us, even if we are killed.
    const command = [...(this.usb?.prefix ?? []), 'pcscd', ...options];
    this.#daemon = spawn('setpriv', ['--pdeathsig', 'KILL', ...command], { stdio: 'ignore' });
    await until(() => existsSync(SOCKET));
    return this;
  }

  /** Ends pcscd, which throws out the cards of the virtual readers. */
  async stop(signal = 'SIGKILL') {
    const daemon = this.#daemon;
    this.#daemon = undefined;
    if (daemon?.kill(signal)) await once(daemon, 'exit');
    await Promise.all([...this.#served].map((served) => served.remove()));
    for (const leftover of [SOCKET, '/run/pcscd/pcscd.pid']) rmSync(leftover, { force: true });
  }

  /** Puts an emulated card into a virtual reader, and resolves once pcscd has powered it. */
  async insert(card, index = 0) {
    let resets = 0;
    const watched = {
      atr: card.atr,
      process: (command) => card.process(command),
      reset() {
        resets++;
        card.reset?.();
      },
    };
    const served = await until(() => serveToVpcd(watched, { port: this.port(index) }).catch(() => undefined));
    this.#served.add(served);
    const forget = () => this.#served.delete(served);
    served.closed.then(forget, forget);
    await until(() => resets > 1);
    return served;
  }

  /** Makes an echo reader `empty` or `mute`; with no fault it holds its card. */
  setFault(index, fault = '') {
    writeFileSync(join(this.#folder, `fault${index}`), fault);
  }
}

/** Call it inside `describe`. Each test gets a running pcscd of its own, as `this.lab`. */
export function useLab(options) {
  needs(pcscd);
  beforeEach(async function () {
    this.lab = await new Lab(options).start();
  });
  afterEach(function () {
    return this.lab?.stop();
  });
}
