// A T=0 UICC and 2G SIM from ETSI TS 102 221 and 3GPP TS 51.011, sharing nothing with the emulator, and stricter than it.
const hex = (bytes) => Buffer.from(bytes).toString('hex').toUpperCase();
const byte = (value) => hex([value]);
const word = (value) => hex([value >> 8, value]);
const tlv = (tag, value) => tag + byte(value.length / 2) + value;
const AID = 'A0000000871002FF49FF0589AABBCCDD';

const PHYSICAL =
  'A81EC0034F3A01C1034F3202C3034F5414C5034F0904C6034F5212C9034F2109A90AC4034F1108CA034F500D' +
  'AA14C2034F4A03C7034F4B06C8034F5313CB034F4F16';
const SHARED = 'AA0FC2034F4A08C7034F4B14C8034F4C15';
const ANNEX_G = [
  `A82DC0034F3A01C5034F0902C6034F2503C4034F1104C4034F1305C4034F1506C3034F1907C9034F2112CA034F5009${SHARED}`,
  `A82DC0034F3B0AC5034F0A0BC6034F260CC4034F120DC4034F140EC4034F160FC3034F1A10C9034F2013CA034F5111${SHARED}`,
];

/** The records of EF.PBR on three physical cards, and after the example of 3GPP TS 31.102 annex G. */
export const LAYOUTS = {
  classic: [],
  Wavemobile: ['A80AC0034F3A01C5034F6904AA0AC2034F4A08CB034F3D09'],
  'sysmoISIM-SJA2': [PHYSICAL],
  'sysmoUSIM-SJS1': [PHYSICAL, '', '', ''],
  'annex G': ANNEX_G,
};

const LENGTHS = { C0: 34, C1: 2, C2: 13, C3: 20, C4: 15, C5: 2, C6: 3, C7: 12, C8: 12, C9: 2, CA: 40, CB: 15 };

const recordFile = (length, count, fill = 'FF') => ({ length, records: Array(count).fill(fill.repeat(length)) });
const filled = (length, list) => ({ length, records: list.map((each) => each.padEnd(2 * length, 'F')) });

function* objectsIn(text) {
  for (let at = 0, length; at < text.length; at += 4 + length) {
    length = 2 * parseInt(text.slice(at + 2, at + 4), 16);
    yield [text.slice(at, at + 2), text.slice(at + 4, at + 4 + length)];
  }
}

function phonebook(pbr, { sfi, zeros }) {
  const files = { '4F22': { data: '00000000' }, '4F23': { data: '0000' }, '4F24': { data: '0000' } };
  const records = pbr.map((record) =>
    Array.from(objectsIn(record), ([type, group]) => {
      const named = Array.from(objectsIn(group), ([tag, value]) => {
        const fill = zeros && ['C5', 'C6', 'C9'].includes(tag) ? '00' : 'FF';
        const file = recordFile(LENGTHS[tag] + (type === 'A9' ? 2 : 0), { A8: 250, A9: 100, AA: 10 }[type], fill);
        files[value.slice(0, 4)] = { ...file, sfi: sfi && parseInt(value.slice(4), 16) };
        return tlv(tag, sfi ? value : value.slice(0, 4));
      });
      return tlv(type, named.join(''));
    }).join(''),
  );
  return { ...files, '4F30': filled(70, records) };
}

function tree({ gsm, layout = 'classic', contacts = 0, sfi = true, zeros = true }) {
  const book = LAYOUTS[layout].length > 0 ? phonebook(LAYOUTS[layout], { sfi, zeros }) : undefined;
  const adn = book?.['4F3A'] ?? recordFile(34, 250);
  for (let n = 0; n < contacts; n++) {
    const name = hex(Buffer.from(`Person ${n}`)).padEnd(40, 'F');
    adn.records[(n * 37) % 250] = `${name}03812143`.padEnd(68, 'F');
  }
  const telecom = {
    '6F3A': { ...adn, sfi: undefined },
    '6F4A': { ...(book?.['4F4A'] ?? recordFile(13, 10)), sfi: undefined },
    ...(book && { '5F3A': { children: book } }),
  };
  const network = () => ({ children: { '6F07': { data: '080910100000001020' } } });
  const link = (file, fid, parent) => {
    for (const [id, child] of Object.entries(file.children ?? {})) link(child, id, file);
    return Object.assign(file, { fid, parent });
  };
  const children = {
    '2FE2': { data: '98101032547698103214', open: true },
    '7F10': { children: telecom },
    '7F20': network(),
    ...(!gsm && { '2F00': { ...filled(32, [tlv('61', tlv('4F', AID)), '']), open: true } }),
  };
  const mf = link({ children }, '3F00');
  return { mf, adf: link(network(), '7FFF', mf) };
}

/** Options: `gsm`, `layout`, `contacts`, `pin`; and `search`, `path`, `sfi`, `partialAid` and `zeros`, which can be `false`. */
export function strictCard(options = {}) {
  const { gsm, pin, search = true, path = true, partialAid = true } = options;
  const { mf, adf } = tree(options);
  const say = (uicc, sim) => (gsm ? sim : uicc);
  let [directory, current, waiting, verified, active, tries] = [mf, undefined, '', false, false, 3];

  function describe({ fid, children, length, records, data, sfi }) {
    const size = word(records ? length * records.length : (data?.length ?? 0) / 2);
    if (gsm && !children) return `0000${size}${fid}040011FF440102${records ? `01${byte(length)}` : '0000'}`;
    if (gsm)
      return `00000000${fid}${fid === '3F00' ? '01' : '02'}000000000009${pin ? '01' : '81'}020404008${tries}8A838A`;
    if (children) return tlv('62', `820278218302${fid}8A0105${tlv('C6', `9001${pin ? 'C0' : '40'}830101830181`)}`);
    const descriptor = records ? `4221${word(length)}${byte(records.length)}` : '4121';
    return tlv('62', `${tlv('82', descriptor)}8302${fid}8A01058002${size}${tlv('88', sfi ? byte(sfi << 3) : '')}`);
  }
  const hold = (data) => say('61', '9F') + byte((waiting = data).length / 2);
  const exactly = (data, le) => (data.length / 2 === le ? `${data}9000` : say('6C', '67') + byte(data.length / 2));

  function find(p1, data) {
    if (p1 === 4) return (partialAid ? AID.startsWith(data) : AID === data) && (active = true) && adf;
    const step = (file, id) => (id === '7FFF' ? file === mf && active && adf : file?.children?.[id]);
    if (p1 === 8) return data.match(/..../g).reduce(step, mf);
    const { parent, children } = directory;
    const sibling = parent?.children[data];
    return children[data] ?? [mf, parent, sibling?.children && sibling].find((file) => file?.fid === data);
  }

  function select(p1, p2, data) {
    if (gsm ? p1 || p2 : ![0, 4, path && 8].includes(p1) || ![4, 12].includes(p2)) return say('6A86', '6B00');
    const file = find(p1, data);
    if (!file) return say('6A82', '9404');
    [directory, current] = file.children ? [file] : [file.parent, file];
    return p2 === 12 ? '9000' : hold(describe(file));
  }

  function access(ins, p1, p2, p3, data) {
    const binary = ins === 0xb0 || ins === 0xd6;
    if (binary ? p1 || p2 : (p2 & 7) !== 4 || (gsm && p2 > 4)) return say('6A86', '6B00');
    const file = p2 > 7 ? Object.values(directory.children).find(({ sfi }) => sfi === p2 >> 3) : current;
    if (!file) return p2 > 7 ? '6A82' : say('6986', '9400');
    current = file;
    if (binary === Boolean(file.records)) return say('6981', '9408');
    if (pin && !verified && !file.open) return say('6982', '9804');
    const old = binary ? file.data : file.records[p1 - 1];
    if (!old) return say('6A83', '9402');
    if (ins === 0xa2) {
      const found = file.records.flatMap((record, n) => (n + 1 >= p1 && record.includes(data) ? n + 1 : []));
      return found.length > 0 ? hold(hex(found)) : '6282';
    }
    if (ins === 0xb0 || ins === 0xb2) return exactly(old, p3);
    if (data.length !== old.length) return '6700';
    if (binary) file.data = data;
    else file.records[p1 - 1] = data;
    return '9000';
  }

  function verify(p2, data) {
    if (p2 !== 1) return say('6A88', '6B00');
    if (!data) return say(`63C${tries}`, '6708');
    verified = tries > 0 && data === hex(Buffer.from(pin)).padEnd(16, 'F');
    tries = verified ? 3 : Math.max(tries - 1, 0);
    return verified ? '9000' : say(`63C${tries}`, '9804');
  }

  function answer([cla, ins, p1, p2, p3 = 0, ...body]) {
    const [data, response] = [hex(body), waiting];
    waiting = '';
    if (cla !== say(0x00, 0xa0)) return '6E00';
    if (body.length !== ([0xb0, 0xb2, 0xc0].includes(ins) ? 0 : p3)) return '6700';
    if (ins === 0xc0) return response ? exactly(response, p3) : '6F00';
    if (ins === 0xa4) return select(p1, p2, data);
    if (ins === 0x20) return verify(p2, data);
    const known = [0xb0, 0xb2, 0xd6, 0xdc].includes(ins) || (ins === 0xa2 && search && !gsm);
    return known ? access(ins, p1, p2, p3, data) : '6D00';
  }

  return {
    atr: Buffer.from(say('3B9F96801FC78031A073BE21136743200718000001A5', '3B991800118822334455667760'), 'hex'),
    reset: () => void ([directory, current, waiting, verified, active] = [mf, undefined, '', false, false]),
    process(command) {
      return Buffer.from(answer(command), 'hex');
    },
  };
}
