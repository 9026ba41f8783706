import { AddressBook, AddressBookEditor, fromHex, Pin } from '@cardframe/core';
import { encodeNdef, MifareClassic, Ndef, ndefPlugin } from '@cardframe/ndef';
import { ndefCard } from '@cardframe/ndef/emulator';
import { Passport, passportPlugin } from '@cardframe/passport';
import { passportCard, passportEmulator } from '@cardframe/passport/emulator';
import { PivAdmin, PivBiometrics, PivCertificates, PivIdentity, PivKeys, pivPlugin, PivVerifier } from '@cardframe/piv';
import { pivCard, pivEmulator } from '@cardframe/piv/emulator';
import { SimInfo, Messages, simPlugin } from '@cardframe/sim';
import { simCard } from '@cardframe/sim/emulator';
import { cardPluginConformance } from '@cardframe/testing';

const [PIN, NEW_PIN, PUK] = ['739154', '860427', '59173846'];
const KEY = fromHex('C1 5E 77 0B 92 E4');
const MANAGEMENT_KEY = fromHex('9D3B51E7A40C62F8 17C5E98A3F60B2D4 6E82F4193BA7C05D');
const UID = fromHex('04 A1 B2 C3 D4 E5 F6');
const SMS = '01 00 04 0B91 5155550501F0 00 00 42101021000000 02 C834';
const link = (path) => [{ type: 'uri', uri: `https://example.com/${path.repeat(40)}` }];

const badge = pivCard({ pin: PIN, puk: PUK, managementKey: MANAGEMENT_KEY });
const passport = passportCard();
const bacPassport = passportCard({ pace: [] });
const copyOf = (emulator, card) => () => emulator.load(card.save());
const contacts = ['Ada', 'René', 'Такси'].map((name, index) => ({ name, number: `+155555501${index}` }));
const sim = (options) => () =>
  simCard({ iccid: '8900101000000000001', capacity: 10, contacts, messages: [SMS], pin: PIN, puk: PUK, ...options });
const tag = (chip) => () => ndefCard({ chip, uid: UID, message: encodeNdef(link('a')) });

const CARDS = {
  sim: { GSM: sim({ generation: 'gsm' }), 'USIM phonebook': sim({ phonebook: true }) },
  piv: { badge: copyOf(pivEmulator, badge) },
  ndef: { 'Type 2': tag('ntag213'), 'Type 4': tag('type4') },
  passport: { PACE: copyOf(passportEmulator, passport), BAC: copyOf(passportEmulator, bacPassport) },
};

function conforms(type, options, cards = CARDS[type]) {
  const foreignCards = Object.entries(CARDS).flatMap(([other, each]) => (other === type ? [] : Object.values(each)));
  for (const [name, card] of Object.entries(cards)) {
    describe(`card plugin conformance: ${type}, ${name}`, () => {
      const suite = cardPluginConformance({ card, types: [type], foreignCards, patienceMs: 60_000, ...options });
      for (const { title, run } of suite) it(title, run);
    });
  }
}

// CARDFRAME_FAULT_POINTS=1000 strikes at every command of the longer calls too, which takes minutes.
const points = (usual) => Number(process.env.CARDFRAME_FAULT_POINTS ?? usual);

const PIN_CALLS = {
  'PIN status': (features) => features.get(Pin).status(),
  'change PIN': (features) => features.get(Pin).change(undefined, NEW_PIN),
  unblock: (features) => features.get(Pin).unblock(PUK, PIN),
};

conforms('sim', {
  plugin: simPlugin,
  pin: PIN,
  secrets: [NEW_PIN, PUK],
  faultPoints: points(12),
  calls: {
    list: (features) => features.get(AddressBook).list(),
    add: (features) => features.get(AddressBookEditor).add({ name: 'Grace', phones: [{ number: '112' }] }),
    messages: (features) => features.get(Messages).list(),
    subscriber: (features) => features.get(SimInfo).subscriber(),
    ...PIN_CALLS,
  },
});

conforms('piv', {
  plugin: pivPlugin,
  pin: PIN,
  secrets: [NEW_PIN, PUK, MANAGEMENT_KEY],
  faultPoints: points(6),
  calls: {
    chuid: (features) => features.get(PivIdentity).chuid(),
    certificate: async (features) => (await features.get(PivCertificates).get('9a'))?.fingerprint256,
    face: (features) => features.get(PivBiometrics).face(),
    sign: async (features) => (await features.get(PivKeys).sign('9c', UID)).length > 0,
    verify: async (features) => (await features.get(PivVerifier).verify({ trust: badge.trust })).checks,
    generateKey: async (features) =>
      (await features.get(PivAdmin).generateKey('9d', 'P-256', { managementKey: MANAGEMENT_KEY })).type,
    ...PIN_CALLS,
  },
});

conforms('ndef', {
  plugin: ndefPlugin,
  calls: {
    status: (features) => features.get(Ndef).status(),
    read: (features) => features.get(Ndef).read(),
    write: (features) => features.get(Ndef).write(link('b')),
  },
});

conforms(
  'mifare-classic-1k',
  {
    plugin: ndefPlugin,
    secrets: [KEY],
    calls: {
      read: (features) => features.get(MifareClassic).readBlock(4, { key: KEY }),
      write: (features) => features.get(MifareClassic).writeBlock(4, new Uint8Array(16).fill(7), { key: KEY }),
    },
  },
  { 'with a key': () => ndefCard({ chip: 'classic-1k', uid: UID.subarray(0, 4), key: KEY }) },
);

conforms('passport', {
  plugin: passportPlugin,
  faultPoints: points(5),
  calls: {
    async read(features) {
      const { files, checks } = await features.get(Passport).read({ access: passport.access });
      return { files, checks };
    },
  },
});
