import type { Command } from 'commander';
import type { Action } from '../card-kind.js';

export function addNewCommands(program: Command, action: Action): void {
  program
    .command('new')
    .description('start a package of your own')
    .command('plugin')
    .description('make the folder cardframe-plugin-NAME, with a card plugin, its emulator and its tests')
    .argument('<name>', 'such as gym-pass')
    .action(action(async (context, name: string) => (await import('./make.js')).newPlugin(context, name)));
}
