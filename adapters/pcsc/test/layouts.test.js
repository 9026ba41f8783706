import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { controlCode, pcscAdapter, pcscError, Result, State } from '@cardframe/pcsc-common';
import { createManager, toHex } from '@cardframe/sdk';
import { file, needs, program } from '../../../test/support/needs.js';
import { temporaryFolder } from '../../../test/support/run.js';
import { loadKoffi, structsOf } from '../dist/bindings.js';
import { ContextDriver } from '../dist/driver.js';
import { platformOf } from '../dist/platforms.js';
import { NativeSystem } from '../dist/system.js';

const MINGW = 'x86_64-w64-mingw32-gcc';
const linux64 = () => (process.platform === 'linux' && process.arch.endsWith('64') ? undefined : '64-bit Linux');

/** What our table says, as C expressions with their values. */
function claims(name, readerState) {
  const koffi = loadKoffi();
  const platform = platformOf(name);
  const types = {
    DWORD: platform.dword,
    LONG: platform.long,
    SCARDCONTEXT: platform.handle,
    SCARDHANDLE: platform.handle,
  };
  const { SCARD_READERSTATE, SCARD_IO_REQUEST } = structsOf(koffi, platform);
  const structs = { [readerState]: SCARD_READERSTATE, SCARD_IO_REQUEST };
  return [
    ...Object.entries({ ...types, ...structs }).map(([type, ours]) => [`sizeof(${type})`, koffi.sizeof(ours)]),
    ...Object.entries(structs).flatMap(([type, { members }]) =>
      Object.values(members).flatMap((member) => [
        [`offsetof(${type}, ${member.name})`, member.offset],
        [`sizeof(((${type} *)0)->${member.name})`, member.type.size],
      ]),
    ),
    ...Object.entries(State).map(([flag, value]) => [`SCARD_STATE_${flag}`, value]),
    ['SCARD_CTL_CODE(3400)', controlCode(3400, name)],
    ['(unsigned)SCARD_W_RESET_CARD', Result.RESET_CARD],
    ['(unsigned)SCARD_E_SHARING_VIOLATION', Result.SHARING_VIOLATION],
    ['(unsigned)SCARD_E_SERVICE_STOPPED', Result.SERVICE_STOPPED],
  ];
}

function compileClaims(compiler, headers, pairs) {
  const source = [
    ...['stddef.h', ...headers].map((header) => `#include <${header}>`),
    ...pairs.map(([expression, value]) => `_Static_assert(${expression} == ${value}u, "${expression}");`),
  ];
  const [command, ...flags] = compiler;
  execFileSync(command, [...flags, '-fsyntax-only', '-x', 'c', '-'], { input: source.join('\n'), stdio: 'pipe' });
}

describe("the Windows layouts, by mingw-w64's winscard.h", () => {
  needs(linux64, program(MINGW, 'gcc-mingw-w64-x86-64-win32'));
  const headers = ['windows.h', 'winscard.h'];

  it('are what the compiler finds', () => {
    assert.doesNotThrow(() => compileClaims([MINGW], headers, claims('win32', 'SCARD_READERSTATEW')));
  });

  it('go with the codes that only Windows returns', () => {
    const NAMES = {
      SCARD_E_NO_ACCESS: [Result.NO_ACCESS, 'SERVICE_REFUSED'],
      ERROR_BROKEN_PIPE: [Result.WIN32_BROKEN_PIPE, 'NO_READER'],
      ERROR_NOT_SUPPORTED: [Result.WIN32_NOT_SUPPORTED, 'NOT_SUPPORTED'],
    };
    compileClaims(
      [MINGW],
      headers,
      Object.entries(NAMES).map(([name, [result]]) => [`(unsigned)${name}`, result]),
    );
    for (const [result, code] of Object.values(NAMES))
      assert.equal(pcscError('SCardEstablishContext', result).code, code);
  });

  it("differ from Linux's, which the same check refuses", () => {
    const wrong = claims('linux', 'SCARD_READERSTATEW');
    assert.throws(() => compileClaims([MINGW], headers, wrong), /static assertion failed: "sizeof\(DWORD\)"/);
  });
});

describe("the Linux layouts, by pcsc-lite's winscard.h", () => {
  needs(linux64, program('cc', 'gcc'), file('/usr/include/PCSC/winscard.h', 'libpcsclite-dev'));

  it('are what the compiler finds', () => {
    const pairs = claims('linux', 'SCARD_READERSTATE');
    assert.doesNotThrow(() => compileClaims(['cc', '-I/usr/include/PCSC'], ['winscard.h', 'reader.h'], pairs));
  });
});

describe("native calls into a library with another system's types", () => {
  needs(linux64, program('cc', 'gcc'));

  for (const [name, flags] of Object.entries({ win32: ['-DWINDOWS'], darwin: [] })) {
    const newSystem = () => {
      const library = join(temporaryFolder(), `${name}.so`);
      const source = fileURLToPath(new URL('other-abi.c', import.meta.url));
      execFileSync('cc', ['-shared', '-fPIC', ...flags, '-o', library, source]);
      return new NativeSystem({ ...platformOf(name), libraries: [library] });
    };

    it(`reset a card on ${name} only if its work was broken off`, async () => {
      const system = newSystem();
      const [observer, ...users] = [system.open(), system.open(), system.open()];
      try {
        for (const context of [observer, ...users]) {
          await context.call('establish');
          await context.call('connect', 'Lecteur à puce 読', 2, 3);
        }
        for (const context of users) await context.transmit(Uint8Array.of(0, 0x20, 0, 1));
        await users[0].call('endTransaction');
        for (const [index, disposition] of ['00', '01'].entries()) {
          await users[index].close();
          assert.equal(toHex(await observer.call('control', 9, new Uint8Array())), disposition);
        }
      } finally {
        await Promise.all([observer, ...users].map((context) => context.close()));
      }
    });

    it(`work as on ${name}, and a cancel ends the wait`, async () => {
      const system = newSystem();
      const exitListeners = process.listenerCount('exit');
      const manager = createManager({ adapters: [pcscAdapter('pcsc', () => new ContextDriver(system, false))] });
      try {
        await manager.start();
        assert.deepEqual(
          manager.readers.map((reader) => reader.name),
          ['Empty', 'Lecteur à puce 読'],
        );
        const card = await manager.waitForCard();
        assert.equal(toHex(card.atr), '3B800181');
        assert.equal(toHex((await card.transmit(Uint8Array.of(0x80, 1, 2, 3))).data), '80010203');
        assert.equal(toHex(await card.reader.control(7, Uint8Array.of(9))), '09');
        await assert.rejects(card.reader.control(8), { code: 'NOT_SUPPORTED' });
      } finally {
        await manager.stop();
      }
      assert.equal(process.listenerCount('exit'), exitListeners, 'A thread is still running.');
    });
  }
});
