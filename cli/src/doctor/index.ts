import { type Reader, type ReaderManager } from '@cardframe/sdk';
import type { Context } from '../context.js';
import { printLine } from '../output.js';
import { otherClients, probeService } from './pcsc-lite.js';
import { type Remedies, remediesFor } from './remedies.js';

interface Finding {
  readonly cause:
    | 'driver-missing'
    | 'library-missing'
    | 'service-stopped'
    | 'service-refused'
    | 'no-reader'
    | 'card-held'
    | 'card-mute'
    | 'other';
  readonly message: string;
  /** The command that mends it. */
  readonly fix?: string;
}

function refused({ allowUser }: Remedies): Finding {
  const why = 'polkit admits only users at the local screen by default, and no services or remote logins.';
  const message = `The PC/SC service refuses this user. ${process.platform === 'linux' ? why : ''}`.trim();
  return { cause: 'service-refused', message, fix: allowUser };
}

async function unavailable(remedies: Remedies): Promise<Finding> {
  const service = process.platform === 'linux' ? await probeService() : 'absent';
  if (service === 'hangs-up') return refused(remedies);
  if (service === 'absent') {
    return { cause: 'service-stopped', message: 'The PC/SC service is not running.', fix: remedies.startService };
  }
  const why = 'Their versions may differ, as after an upgrade, or between a container and its host.';
  const message = `The PC/SC service runs, but its library cannot talk to it. ${why}`;
  return { cause: 'service-stopped', message, fix: remedies.restartService };
}

async function explain({ error, plugin, reader }: Context['problems'][number], remedies: Remedies): Promise<Finding> {
  const { code, message } = error;
  if (code === 'TIMEOUT' && !reader && (plugin === 'pcsc' || plugin === 'pcsclite')) {
    return { cause: 'service-stopped', message: 'The PC/SC service does not answer.', fix: remedies.restartService };
  }
  switch (code) {
    case 'DRIVER_MISSING':
      return { cause: 'driver-missing', message, fix: /"(npm [^"]+)"/.exec(message)?.[1] };
    case 'LIBRARY_MISSING':
      return { cause: 'library-missing', message: 'The PC/SC library is missing.', fix: remedies.installLibrary };
    case 'SERVICE_REFUSED':
      return refused(remedies);
    case 'SERVICE_UNAVAILABLE':
      return unavailable(remedies);
    case 'CARD_MUTE':
      return { cause: 'card-mute', message };
    default:
      return { cause: 'other', message };
  }
}

function held({ name }: Reader): Finding {
  const clients = otherClients();
  const message = `Another program holds the card in "${name}".`;
  if (clients.some((client) => client.name === 'scdaemon')) {
    return { cause: 'card-held', message: `${message} GnuPG's scdaemon does that.`, fix: 'gpgconf --kill scdaemon' };
  }
  const [only, another] = clients;
  if (!only) {
    const advice = process.platform === 'win32' ? 'Windows itself may, for 10 s after insertion.' : 'Close it.';
    const fix = process.platform === 'linux' ? 'sudo grep -l libpcsclite /proc/*/maps' : undefined;
    return { cause: 'card-held', message: `${message} ${advice}`, fix };
  }
  const users = clients.map((client) => `${client.name} (process ${client.pid})`).join(', ');
  return {
    cause: 'card-held',
    message: `${message} PC/SC is in use by ${users}.`,
    fix: `kill ${another ? 'PROCESS' : only.pid}`,
  };
}

function noReader({ options: { reader, mock, driver } }: Context, remedies: Remedies): Finding {
  const cause = 'no-reader';
  if (reader !== undefined)
    return { cause, message: `No reader's name contains "${reader}".`, fix: 'cardframe readers' };
  if (mock !== undefined && driver === undefined) {
    return { cause, message: `There is no reader. Each subfolder of ${mock} is one.` };
  }
  const message = 'There is no reader. Plug one in; if one is plugged in, its driver is missing.';
  return { cause, message, fix: remedies.findReader };
}

async function examine(context: Context, { readers }: ReaderManager): Promise<Finding[]> {
  const remedies = remediesFor(process.platform);
  const errors = context.problems.splice(0).filter(({ error }) => error.code !== 'CARD_BUSY');
  const findings = await Promise.all(errors.map((error) => explain(error, remedies)));
  if (readers.length === 0 && findings.length === 0) return [noReader(context, remedies)];
  return [...findings, ...readers.filter(({ state }) => state === 'busy').map(held)];
}

export async function doctor(context: Context): Promise<void> {
  const manager = await context.startManager();
  const problems = await examine(context, manager);
  const readers = manager.readers.map((reader) => {
    const { name, adapter, state } = reader;
    return { name, adapter, state, types: manager.cards.find((card) => card.reader === reader)?.types };
  });
  if (problems.length > 0) process.exitCode = 1;
  context.print({ ok: problems.length === 0, problems, readers }, () => {
    for (const { name, adapter, state, types } of readers) {
      const card = types && `a card${types.length > 0 ? ` (${types.join(', ')})` : ' that no plugin knows'}`;
      printLine(`${name} (${adapter}): ${card ?? (state === 'empty' ? 'no card' : state)}`);
    }
    for (const { message, fix } of problems) {
      printLine(`Problem: ${message}`);
      if (fix) printLine(`    Run: ${fix}`);
    }
    if (problems.length > 0) return;
    printLine(manager.cards.length > 0 ? 'All is well.' : 'The readers work, but no card is in. Insert one.');
  });
}
