import { hasCode, Pin, SimInfo } from '@cardframe/sdk';
import { chooseCard } from '../choose-card.js';
import type { Context } from '../context.js';
import { printTable } from '../output.js';
import { describePin } from '../pin/index.js';

export async function simInfo(context: Context): Promise<void> {
  const card = await chooseCard(context, SimInfo);
  const sim = card.features.get(SimInfo);
  const options = { signal: context.signal };

  // An operator asks for the ICCID before it gives out the PUK, so a locked card still shows what it can.
  let locked: string | undefined;
  const unlessLocked = <T>(reading: Promise<T>) =>
    reading.catch((error: unknown) => {
      if (!hasCode(error, 'PIN_REQUIRED', 'PIN_BLOCKED', 'PIN_LAST_TRY') || error.sw !== undefined) throw error;
      if (!locked) context.notify(`warning: ${error.message}`);
      locked = error.code;
      return undefined;
    });
  const iccid = await sim.iccid(options);
  const subscriber = await unlessLocked(sim.subscriber(options));
  const providerName = await unlessLocked(sim.providerName(options));
  const pin = await card.features.tryGet(Pin)?.status(options);

  const { imsi = null, mcc = null, mnc = null } = subscriber ?? {};
  const { generation } = sim;
  const value = {
    reader: card.reader.name,
    generation,
    iccid: iccid ?? null,
    imsi,
    mcc,
    mnc,
    providerName: providerName ?? null,
    pin,
    locked,
  };
  context.print(value, () => {
    printTable([
      ['Reader', card.reader.name],
      ['Kind', generation === 'gsm' ? '2G SIM' : 'UICC'],
      ['ICCID', iccid ?? 'none'],
      ['IMSI', imsi ?? (locked ? 'locked' : 'none')],
      ['MCC', mcc ?? 'unknown'],
      ['MNC', mnc ?? 'unknown'],
      ['Provider', providerName ?? 'none'],
      ['PIN', pin ? describePin(pin) : 'unknown'],
    ]);
  });
}
