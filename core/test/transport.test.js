import assert from 'node:assert/strict';
import fc from 'fast-check';
import { CardframeError, encodeCommand, fromHex, toHex } from '@cardframe/core';
import { scriptedCard } from '@cardframe/testing';
import { ATR, counting, SEED, useBench } from './support.js';

describe('the transport', () => {
  const bench = useBench();

  /** `answers` is a function, or the card's answers in order. */
  async function connect(answers, atr) {
    const emulated = scriptedCard(Array.isArray(answers) ? () => answers.shift() : answers, atr);
    return { card: await bench(emulated).card(), wire: emulated.commands };
  }

  async function exchange(command, answers, atr) {
    const { card, wire } = await connect(answers, atr);
    const { data, sw } = await card.transmit(typeof command === 'string' ? fromHex(command) : command);
    return { data: toHex(data), sw, wire };
  }

  describe('gives the whole answer', () => {
    it('after 6C 1C', async () => {
      const data = toHex(counting(0x1c));
      const wire = ['00B0000000', '00B000001C'];
      assert.deepEqual(await exchange('00B0000000', ['6C1C', `${data}9000`]), { data, sw: 0x9000, wire });
    });

    it('of 5 kB in 61 00 pieces', async () => {
      const data = toHex(counting(5120));
      const pieces = data.match(/.{512}/g).map((piece, index) => piece + (index === 19 ? '9000' : '6100'));
      const result = await exchange('00CB3FFF015C00', pieces);
      assert.equal(result.data, data);
      assert.deepEqual(result.wire.slice(1), Array(19).fill('00C0000000'));
    });

    it('after 9F xx, in the class of a 2G SIM', async () => {
      const result = await exchange('A0A40000023F00', ['9F02', 'AABB9000'], ATR.t0);
      assert.deepEqual(result, { data: 'AABB', sw: 0x9000, wire: ['A0A40000023F00', 'A0C0000002'] });
    });

    it('after 6C xx to GET RESPONSE, which alone is repeated, on its logical channel', async () => {
      for (const [cla, getResponse] of Object.entries({ '02': '02', 81: '01', '0D': '01', 65: '45' })) {
        const { data, wire } = await exchange(`${cla}CA000000`, ['6110', '6C02', 'AABB9000']);
        assert.equal(data, 'AABB');
        assert.deepEqual(wire.slice(1), [`${getResponse}C0000010`, `${getResponse}C0000002`]);
      }
    });

    it('with the status word of its last piece', async () => {
      assert.equal((await exchange('00B0000000', ['AA6101', 'BB6282'])).sw, 0x6282);
    });
  });

  it('leaves a 6C xx that comes with data to the secure messaging layer', async () => {
    const command = '0CB000000397010000';
    assert.deepEqual(await exchange(command, ['99026C046C04']), { data: '99026C04', sw: 0x6c04, wire: [command] });
  });

  it('neither alters nor repeats data without Le, or a PIN, after 6C xx', async () => {
    for (const command of ['00D6000002AABB', '00200080043132333400']) {
      assert.deepEqual(await exchange(command, () => '6C05'), { data: '', sw: 0x6c05, wire: [command] });
    }
  });

  it('changes only Le in a command with data and Le', async () => {
    assert.deepEqual((await exchange('00CB000002AABB00', ['6C01', '079000'])).wire[1], '00CB000002AABB01');
  });

  it('adds no Le', async () => {
    const verify = { cla: 0, ins: 0x20, p1: 0, p2: 0x80, data: fromHex('313233343536FFFF') };
    for (const atr of Object.values(ATR)) {
      assert.deepEqual((await exchange(verify, ['9000'], atr)).wire, ['0020008008313233343536FFFF']);
    }
  });

  it('asks for nothing more after data with 90 00, 91 xx or 92 0x', async () => {
    for (const sw of ['9000', '9112', '9201']) {
      const result = await exchange('A0A40000023F00', [`AABB${sw}`], ATR.t0);
      assert.deepEqual(result, { data: 'AABB', sw: parseInt(sw, 16), wire: ['A0A40000023F00'] });
    }
  });

  const broken = {
    '6C xx for ever': ['6C10', 2],
    '61 xx for ever with no data': ['6110', 4],
    '61 xx for ever with full pieces': [`${'00'.repeat(256)}6100`, 257],
    '9F xx for ever with one byte each': ['009F01', 1025],
    'one byte': ['90', 1],
    nothing: ['', 1],
  };
  for (const [name, [answer, most]] of Object.entries(broken)) {
    it(`gives up on ${name}, and the card stays usable`, async () => {
      const { card, wire } = await connect((command) => (command === '00440000' ? '9000' : answer));
      await assert.rejects(card.transmit(fromHex('00B0000000')), { code: 'BAD_RESPONSE' });
      assert.equal(wire.length, most);
      assert.equal((await card.transmit(fromHex('00440000'))).sw, 0x9000);
    });
  }

  describe('long commands', () => {
    const data = counting(600);
    const put = { cla: 0, ins: 0xdb, p1: 0x3f, p2: 0xff, data };
    const part = (start, end) => toHex(data.subarray(start, end));

    it('go as a chain, with Le on the last link only', async () => {
      assert.deepEqual((await exchange({ ...put, le: 1000 }, () => '9000')).wire, [
        `10DB3FFFFF${part(0, 255)}`,
        `10DB3FFFFF${part(255, 510)}`,
        `00DB3FFF5A${part(510)}00`,
      ]);
    });

    it('stop at the link that is refused', async () => {
      const { sw, wire } = await exchange(put, ['9000', '6A84']);
      assert.deepEqual([sw, wire.length], [0x6a84, 2]);
    });

    it('go whole if the ATR announces extended length, if the caller insists, or if they are for the reader', async () => {
      const whole = (command, atr) => exchange(command, () => '9000', atr).then(({ wire }) => wire);
      assert.deepEqual(await whole(put, ATR.extended), [`00DB3FFF000258${part(0)}`]);
      assert.deepEqual(await whole({ ...put, extended: true }, ATR.t1), [`00DB3FFF000258${part(0)}`]);
      assert.deepEqual(await whole({ ...put, cla: 0xff }, ATR.t0), [`FFDB3FFF000258${part(0)}`]);
    });

    it('go in envelopes on T=0 if the caller insists on extended length', async () => {
      const { wire } = await exchange({ ...put, extended: true }, () => '9000', ATR.t0);
      assert.deepEqual(
        wire.map((command) => command.slice(0, 10)),
        ['00C20000FF', '00C20000FF', '00C2000061', '00C20000'],
      );
      assert.equal(wire.map((command) => command.slice(10)).join(''), toHex(encodeCommand(put)));
    });
  });

  it('sends data without Le on T=0, and fetches the answer', async () => {
    const result = await exchange('00A4040001AA00', ['6101', '6F9000'], ATR.t0);
    assert.deepEqual(result, { data: '6F', sw: 0x9000, wire: ['00A4040001AA', '00C0000001'] });
  });

  it('lets nothing come between a command and its GET RESPONSE', async () => {
    const { card, wire } = await connect((command) => (command.startsWith('00C0') ? '079000' : '6101'));
    const both = (channel) => Promise.all(['00B0000100', '00B0000200'].map((hex) => channel.transmit(fromHex(hex))));
    await card.transaction(both);
    await both(card);
    const expected = ['00B0000100', '00C0000001', '00B0000200', '00C0000001'];
    assert.deepEqual(wire, [...expected, ...expected]);
  });

  describe('a logical channel', () => {
    const onChannel = (card, work) => card.transaction((channel) => channel.logicalChannel(work));

    it('is opened, used, and closed even if the work fails', async () => {
      const { card, wire } = await connect(['059000', '6101', '079000', '9000']);
      const failure = new Error('mine');
      const work = (channel) => channel.transmit(fromHex('80CA000000')).then(() => Promise.reject(failure));
      await assert.rejects(onChannel(card, work), failure);
      assert.deepEqual(wire, ['0070000001', 'C1CA000000', '41C0000001', '00708005']);
    });

    it('cannot be used after its callback', async () => {
      const { card } = await connect(['019000', '9000']);
      await card.transaction(async (channel) => {
        const kept = await channel.logicalChannel(async (inner) => inner);
        await assert.rejects(kept.transmit(fromHex('00440000')), { code: 'TRANSACTION_ENDED' });
      });
    });

    it('gives a typed error if the card has none, or names an impossible one', async () => {
      const { card } = await connect(['6881', '149000']);
      await assert.rejects(onChannel(card, assert.fail), { code: 'CARD_REFUSED', sw: 0x6881 });
      await assert.rejects(onChannel(card, assert.fail), { code: 'BAD_RESPONSE' });
    });
  });

  it('gives an answer or a typed error, whatever the card says', async () => {
    const sw1 = fc.constantFrom('61', '6C', '9F', '90', '6A', '');
    const hex = (maxLength) => fc.uint8Array({ maxLength }).map((bytes) => toHex(bytes));
    const answer = fc.tuple(hex(4), sw1, hex(1)).map((parts) => parts.join(''));
    let answers;
    let turn = 0;
    const { card } = await connect(() => answers[turn++ % answers.length]);
    const survives = async (list) => {
      answers = list;
      const outcome = await card.transmit(fromHex('00B0000000')).catch((error) => error);
      if (outcome instanceof CardframeError) assert.equal(outcome.code, 'BAD_RESPONSE');
      else assert.ok(![0x61, 0x6c, 0x9f].includes(outcome.sw >> 8) && outcome.data instanceof Uint8Array);
    };
    await fc.assert(fc.asyncProperty(fc.array(answer, { minLength: 1 }), survives), { ...SEED, numRuns: 300 });
  });
});
