import type { Command } from '../apdu/command.js';
import { type CommandDescription, describeStandardCommand, type Sensitivity } from '../apdu/instructions.js';
import { describeStatus } from '../apdu/status.js';
import { hexByte } from '../bytes.js';
import type { CardPlugin, CommandContext } from '../plugin/card-plugin.js';

const STRICTEST_FIRST = ['secret', 'personal', 'public'] as const;

function sensitivity(standard: Sensitivity | undefined, claims: (Sensitivity | undefined)[]): Sensitivity {
  if (standard === 'secret') return standard;
  return STRICTEST_FIRST.find((level) => claims.includes(level)) ?? standard ?? 'personal';
}

/** What the plugins that know a card, and then the standards, say of its commands and status words. */
export class Vocabulary {
  plugins: readonly CardPlugin[] = [];
  atr?: Uint8Array;

  describeCommand(command: Command, selected?: Uint8Array): Required<CommandDescription> {
    const context: CommandContext = { selected, atr: this.atr };
    const claims = this.plugins.flatMap((plugin): CommandDescription | [] => {
      try {
        return plugin.describeCommand?.(command, context) ?? [];
      } catch {
        // It may have been about to say so.
        return { data: 'secret', response: 'secret' };
      }
    });
    // A command that nobody knows may be a vendor's way to load a key.
    const standard = describeStandardCommand(command) ?? (claims.length === 0 ? { data: 'secret' } : {});
    const claimed = <K extends keyof CommandDescription>(key: K) =>
      claims.map((claim) => claim[key]).filter((value) => value !== undefined);
    return {
      name: claimed('name')[0] ?? standard.name ?? `INS ${hexByte(command.ins)}`,
      data: sensitivity(standard.data, claimed('data')),
      response: sensitivity(standard.response, claimed('response')),
      readOnly: claimed('readOnly')[0] ?? standard.readOnly ?? false,
    };
  }

  describeStatus(sw: number): string {
    for (const plugin of this.plugins) {
      try {
        const meaning = plugin.describeStatus?.(sw);
        if (meaning) return meaning;
      } catch {
        // A name in a log is not worth failing the command for.
      }
    }
    return describeStatus(sw);
  }
}
