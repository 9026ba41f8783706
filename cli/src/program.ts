import { createRequire } from 'node:module';
import { VPCD_PORT } from '@cardframe/mock';
import { CardframeError } from '@cardframe/sdk';
import { Argument, Command, InvalidArgumentError, Option } from 'commander';
import { type Action, collect } from './card-kind.js';
import { demo } from './commands/demo.js';
import { info } from './commands/info.js';
import { MOCK_TYPES, mockNew, mockServe } from './commands/mock.js';
import { readers } from './commands/readers.js';
import { send } from './commands/send.js';
import { watch } from './commands/watch.js';
import { addContactCommands } from './contacts/index.js';
import type { Context, GlobalOptions } from './context.js';
import { doctor } from './doctor/index.js';
import { CARD_KINDS } from './kinds.js';
import { addNewCommands } from './new-plugin/index.js';

const { version } = createRequire(import.meta.url)('../package.json') as { version: string };

function parsePort(text: string): number {
  if (!/^\d{1,5}$/.test(text) || Number(text) < 1 || Number(text) > 0xffff) {
    throw new InvalidArgumentError('A port is a whole number from 1 to 65535.');
  }
  return Number(text);
}

/** The commands under `mock` and `new` send no APDU, so they have nothing to record. */
function refuseRecording(command: Command): void {
  const { record, pcap } = command.optsWithGlobals<GlobalOptions>();
  const group = command.parent?.name() ?? '';
  if (!['mock', 'new'].includes(group) || (record ?? pcap) === undefined) return;
  const option = record === undefined ? '--pcap' : '--record';
  const message = `"${group} ${command.name()}" takes no ${option}. Give it to the command that reads the card.`;
  throw new CardframeError('INVALID_ARGUMENT', message);
}

/** `run` gives a command its context and cleans up after it. */
export function createProgram(
  json: boolean,
  run: (command: (context: Context) => Promise<void>) => Promise<void>,
): Command {
  const action: Action =
    (command) =>
    (...args) =>
      run((context) => command(context, ...args));

  const program = new Command('cardframe')
    .description('Reads smart cards. The PIN comes from CARDFRAME_PIN or a hidden prompt.')
    .version(version)
    .exitOverride()
    .hook('preAction', (_program, command) => {
      refuseRecording(command);
    })
    .configureOutput({ outputError: () => undefined, writeErr: (help) => json || process.stderr.write(help) })
    .configureHelp({ showGlobalOptions: true })
    .option('--mock <path>', 'use this rack folder, or replay this trace, instead of PC/SC')
    .addOption(
      new Option('--driver <name>', 'the PC/SC adapter; with --mock, both at once').choices(['pcsc', 'pcsclite']),
    )
    .option('--reader <text>', 'the reader whose name contains this')
    .option('--plugin <name-or-path>', 'load another plugin; repeatable', collect)
    .option('--wait', 'wait for a card if none is in')
    .option('--allow-last-try', 'send the PIN even if only one try is left')
    .option('--json', 'print one JSON value')
    .option('--verbose', 'log every APDU on standard error')
    .option('--record <file>', 'write the APDU log to a new file that --mock replays')
    .option('--pcap <file>', 'write the APDU log to a new file that Wireshark reads')
    .option('--include-personal', 'leave personal data unmasked in the log; PINs and keys stay masked');

  program.command('demo').description('read sample cards from a mock reader; needs no hardware').action(action(demo));
  program.command('readers').description('list the readers').action(action(readers));
  program.command('doctor').description('say why no card can be seen, and how to mend it').action(action(doctor));
  program.command('watch').description('print a line as readers and cards come and go').action(action(watch));
  program.command('info').description("show a card's ATR, types and features").action(action(info));
  program.command('send').description('send APDUs in one transaction').argument('<hex...>').action(action(send));

  addContactCommands(program, action);
  for (const kind of CARD_KINDS) kind.addCommands(program, action);

  const mock = program.command('mock').description('work with emulated cards');
  mock
    .command('new')
    .description('make a card file')
    .addArgument(new Argument('<type>', 'the kind of card').choices([...MOCK_TYPES.keys()]))
    .argument('<file>', 'such as rack/reader/name.card.json')
    .option('--contact <name=number>', 'a contact, in place of the samples; repeatable', collect)
    .option('--empty', 'leave out the sample content')
    .option('--locked', 'switch the PIN on, and set it from CARDFRAME_PIN')
    .action(action(mockNew));
  mock
    .command('serve')
    .description('put a card file or a trace into a vpcd reader, for every PC/SC program to see')
    .argument('<file>')
    .option('--port <n>', "the reader's port", parsePort, VPCD_PORT)
    .action(action(mockServe));
  addNewCommands(program, action);
  return program;
}
