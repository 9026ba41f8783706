import assert from 'node:assert/strict';
import { setImmediate as turn } from 'node:timers/promises';
import { serveToVpcd } from '@cardframe/mock';
import { listenAsVpcd } from '../../../test/support/vpcd.js';
import { cellEmulator } from './support.js';

describe('the vpcd bridge', () => {
  let vpcd;
  beforeEach(async () => (vpcd = await listenAsVpcd()));
  afterEach(() => vpcd.close());
  const serve = (more) => serveToVpcd({ ...cellEmulator.load({ cells: [1] }), ...more }, vpcd);

  it('answers only the request for the ATR, and APDUs', async () => {
    let resets = 0;
    await serve({ reset: () => resets++ });
    resets = 0;
    await vpcd.write('000100' + '000101' + '000102');
    assert.equal(await vpcd.ask('04'), '3B800181');
    assert.equal(await vpcd.ask('00B0000000'), '010000009000');
    assert.equal(resets, 3);
  });

  it('takes a message that comes in pieces', async () => {
    await serve();
    for (const piece of ['00', '0500', 'B00000', '00']) await vpcd.write(piece).then(() => turn());
    assert.equal(await vpcd.next(), '010000009000');
  });

  it('removes the card by closing the socket', async () => {
    const served = await serve();
    await served.remove();
    await vpcd.cardRemoved();
    assert.equal(await served.closed, undefined);
  });

  it('gives a typed error when the card fails', async () => {
    const served = await serve({ process: () => assert.fail('mine') });
    await vpcd.write('000400440000');
    await assert.rejects(served.closed, { code: 'PLUGIN_FAILED', message: /mine/ });
  });

  it('says what to do when no reader listens, or the port is none', async () => {
    vpcd.close();
    await assert.rejects(serve(), { code: 'NO_READER', message: /start pcscd/ });
    await assert.rejects(serveToVpcd({}, { port: 65536 }), { code: 'INVALID_ARGUMENT' });
  });
});
