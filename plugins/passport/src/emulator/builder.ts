import { createPublicKey, type KeyObject, type X509Certificate } from 'node:crypto';
import { CardframeError, encodeTlv, type Random, type StorableCard, toHex } from '@cardframe/core';
import type { HashName } from '@cardframe/pki';
import {
  createCredential,
  type Credential,
  generatePrivateKey,
  type KeyType,
  signSecurityObject,
} from '@cardframe/pki/issuing';
import type { DocumentDetails, PersonalDetails } from '../lds/groups.js';
import { EmulatedPassport } from './card.js';
import {
  encodeCom,
  encodeDg1,
  encodeDg2,
  encodeDg11,
  encodeDg12,
  encodeMrz,
  encodeSecurityInfos,
  type Portrait,
  type PrintedData,
} from './encode.js';
import { SAMPLE_FACE } from './sample-face.js';
import { type ChipBehaviour, type PaceSuite, parsePassportState } from './state.js';

type FileName = 'EF.COM' | 'EF.SOD' | 'EF.CardAccess' | `DG${number}`;
type Files = Readonly<Partial<Record<FileName, Uint8Array | null>>>;

/** What is left out comes from the specimen of Doc 9303 part 4, on a chip with BAC, PACE and active authentication. */
export interface PassportCardOptions extends Partial<PrintedData>, ChipBehaviour {
  readonly face?: Portrait;
  readonly personalDetails?: PersonalDetails;
  readonly documentDetails?: DocumentDetails;
  readonly bac?: boolean;
  /** Default: AES-128 on brainpoolP256r1. */
  readonly pace?: readonly PaceSuite[];
  readonly can?: string;
  /** Default: a new P-256 key, with SHA-256. */
  readonly activeAuthentication?: false | { readonly key?: KeyType | KeyObject; readonly hash?: HashName };
  /** The document signer. Default: a new one under a new CSCA. */
  readonly signer?: Credential;
  /** Data groups by number, as whole files. The issuer signs them beside the built ones, or in their place. */
  readonly groups?: Readonly<Record<number, Uint8Array>>;
  /** Files to replace after signing, or with `null` to remove. */
  readonly tamper?: Files;
  readonly atr?: Uint8Array;
  /** The chip's randomness, for a test that must repeat. */
  readonly random?: Random;
}

export interface PassportCard extends StorableCard {
  /** The printed data that opens it. */
  readonly access: Pick<PrintedData, 'documentNumber' | 'dateOfBirth' | 'dateOfExpiry'>;
  /** The CSCA's certificate, unless the signer was given. */
  readonly trust?: X509Certificate;
}

// PC/SC part 3: an ISO/IEC 14443-4 card without historical bytes.
const CONTACTLESS_ATR = '3B80800101';
const FILE_IDS: Readonly<Record<string, string>> = { 'EF.COM': '011E', 'EF.SOD': '011D' };

function printedData(options: PassportCardOptions): PrintedData {
  const { format = 'TD3', documentCode = format === 'TD3' ? 'P' : 'I', issuingState = 'UTO' } = options;
  if (!['TD1', 'TD2', 'TD3'].includes(format)) {
    throw new CardframeError('INVALID_ARGUMENT', 'format: expected TD1, TD2 or TD3.');
  }
  const { documentNumber = 'L898902C3', dateOfBirth = '740812', dateOfExpiry = '340415', optionalData = '' } = options;
  const { surname = 'ERIKSSON', givenNames = 'ANNA MARIA', nationality = issuingState, sex = 'F' } = options;
  return {
    ...{ format, documentCode, issuingState, documentNumber, dateOfExpiry, optionalData },
    ...{ surname, givenNames, nationality, dateOfBirth, sex },
  };
}

function newAuthority(): { signer: Credential; trust?: X509Certificate } {
  const name = (commonName: string) => ({ country: 'UT', organization: 'Cardframe test documents', commonName });
  const key = () => generatePrivateKey('brainpoolP256r1', { explicitCurve: true });
  const issuer = createCredential({ subject: name('Test CSCA'), ca: true, pathLength: 0, key: key() });
  return {
    signer: createCredential({ subject: name('Test document signer'), issuer, key: key() }),
    trust: issuer.certificate,
  };
}

function activeKey({ activeAuthentication = {} }: PassportCardOptions) {
  if (!activeAuthentication) return undefined;
  const { key = 'P-256', hash = 'sha256' } = activeAuthentication;
  return { key: typeof key === 'string' ? generatePrivateKey(key, { explicitCurve: true }) : key, hash };
}

function fileIdOf(name: string): string {
  const group = /^DG([1-9]|1[0-6])$/.exec(name)?.[1];
  const id = group ? toHex(Uint8Array.of(1, Number(group))) : FILE_IDS[name];
  if (id) return id;
  throw new CardframeError('INVALID_ARGUMENT', `${name}: expected EF.COM, EF.SOD, EF.CardAccess, or DG1 to DG16.`);
}

/** Issues a document: builds its files, signs them, and puts them on an emulated chip. */
export function passportCard(options: PassportCardOptions = {}): PassportCard {
  const { pace = [{ cipher: 'AES-128', curve: 'brainpoolP256r1' }], personalDetails, documentDetails } = options;
  const printed = printedData(options);
  const { zone, mrzInformation } = encodeMrz(printed);
  const active = activeKey(options);
  const infos = encodeSecurityInfos(pace, active?.key.asymmetricKeyType === 'ec' ? active.hash : undefined);
  const built = {
    1: encodeDg1(zone),
    2: encodeDg2(options.face ?? { image: SAMPLE_FACE, width: 48, height: 64 }),
    11: personalDetails && encodeDg11(personalDetails),
    12: documentDetails && encodeDg12(documentDetails),
    14: infos && encodeTlv(0x6e, infos),
    15: active && encodeTlv(0x6f, createPublicKey(active.key).export({ type: 'spki', format: 'der' })),
    ...options.groups,
  };
  const groups = new Map(Object.entries(built).flatMap(([number, file]) => (file ? [[Number(number), file]] : [])));
  const { signer, trust } = options.signer ? { signer: options.signer, trust: undefined } : newAuthority();
  const { 'EF.CardAccess': cardAccess, ...files }: Files = {
    'EF.CardAccess': encodeSecurityInfos(pace),
    'EF.COM': encodeCom([...groups.keys()]),
    'EF.SOD': encodeTlv(0x77, signSecurityObject({ signer, groups })),
    ...Object.fromEntries([...groups].map(([number, file]) => [`DG${number}`, file])),
    ...options.tamper,
  };

  const { bac = true, can, paceBeforeSelect, longestRead, extendedLength } = options;
  const state = {
    atr: options.atr ? toHex(options.atr) : CONTACTLESS_ATR,
    ...{ mrzInformation, can, bac, pace, paceBeforeSelect, longestRead, extendedLength },
    cardAccess: cardAccess ? toHex(cardAccess) : undefined,
    files: Object.fromEntries(
      Object.entries(files).flatMap(([name, file]) => (file ? [[fileIdOf(name), toHex(file)]] : [])),
    ),
    activeAuthentication: active && {
      privateKey: toHex(active.key.export({ type: 'pkcs8', format: 'der' })),
      hash: active.hash,
    },
  };
  const { documentNumber, dateOfBirth, dateOfExpiry } = printed;
  const card = new EmulatedPassport(parsePassportState(state, 'INVALID_ARGUMENT'), options.random);
  return Object.assign(card, { access: { documentNumber, dateOfBirth, dateOfExpiry }, trust });
}
