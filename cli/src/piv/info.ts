import { type Chuid, hasCode, Pin, PivIdentity } from '@cardframe/sdk';
import { chooseCard } from '../choose-card.js';
import type { Context } from '../context.js';
import { printTable } from '../output.js';
import { pinFromEnvironment } from '../pin-prompt.js';

export interface PinChoice {
  readonly askPin?: boolean;
}

/** For the commands that do without a PIN unless the user offers one. */
export const offersPin = ({ askPin }: PinChoice) => askPin === true || pinFromEnvironment() !== undefined;

export function chuidRows(chuid: Chuid | undefined): [string, string | undefined][] {
  if (!chuid) return [['CHUID', 'none']];
  const { fascn, cardUuid, cardholderUuid, expires } = chuid;
  const fields = fascn?.fields;
  return [
    ['FASC-N', fascn && fascn.hex + (fascn.intact ? '' : ' (damaged)')],
    [
      'Credential',
      fields && `agency ${fields.agencyCode}, system ${fields.systemCode}, number ${fields.credentialNumber}`,
    ],
    ['Card UUID', cardUuid],
    ['Holder UUID', cardholderUuid],
    ['Expires', expires],
  ];
}

export function printKnown(rows: readonly (readonly [string, string | undefined])[]): void {
  printTable(rows.filter(([, value]) => value));
}

export async function pivInfo(context: Context, choice: PinChoice): Promise<void> {
  const { features, reader } = await chooseCard(context, PivIdentity);
  const identity = features.get(PivIdentity);
  const options = { signal: context.signal };

  const problems: string[] = [];
  const unlessDamaged = <T>(reading: Promise<T>) =>
    reading.catch((error: unknown) => {
      if (!hasCode(error, 'BAD_DATA', 'CARD_REFUSED', 'ACCESS_DENIED')) throw error;
      problems.push(error.message);
      return undefined;
    });
  const chuid = await unlessDamaged(identity.chuid(options));
  const discovery = await unlessDamaged(identity.discovery(options));
  const pin = await features.tryGet(Pin)?.status(options);
  const withPin = offersPin(choice) && reader.type !== 'contactless';
  const printed = withPin ? await unlessDamaged(identity.printedInformation(options)) : undefined;

  const objects = { chuid: chuid ?? null, discovery: discovery ?? null, printedInformation: printed ?? null };
  context.print({ reader: reader.name, ...objects, pin, problems }, () => {
    const tries = withPin ? undefined : pin?.triesLeft;
    printKnown([
      ['Reader', reader.name],
      [
        'Name',
        printed?.name ?? (withPin || reader.type === 'contactless' ? undefined : 'needs the PIN; add --ask-pin'),
      ],
      [
        'Affiliation',
        [printed?.employeeAffiliation, ...(printed?.organizationAffiliation ?? [])].filter(Boolean).join(', '),
      ],
      ['Issuer', printed?.issuerIdentification],
      ['Serial number', printed?.agencyCardSerialNumber],
      ...chuidRows(chuid),
      [`${pin?.name ?? 'PIN'} tries`, tries === 0 ? 'blocked' : tries?.toString()],
    ]);
  });
  for (const problem of problems) context.notify(`warning: ${problem}`);
}
