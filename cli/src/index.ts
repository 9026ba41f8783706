import { CardframeError, toCardframeError } from '@cardframe/sdk';
import { CommanderError } from 'commander';
import { Context, type GlobalOptions } from './context.js';
import { Interrupt } from './interrupt.js';
import { formatJson, printNotice } from './output.js';
import { createProgram } from './program.js';

const Exit = { FAILED: 1, WRONG_USAGE: 2 };

function usageError({ code, message }: CommanderError): CardframeError {
  if (code === 'commander.help')
    return new CardframeError('INVALID_ARGUMENT', 'Name a command. See "cardframe --help".');
  // The value in an unknown `--pin=1234` must not be repeated.
  const problem = message
    .replace(/^error: /, '')
    .replace(/(unknown option '[^'=]*)=.*'/, "$1'")
    .replaceAll('\n', ' ');
  return new CardframeError('INVALID_ARGUMENT', `${problem.replace(/\.$/, '')}. See "cardframe --help".`);
}

function fail(cause: unknown, json: boolean): void {
  const { code, message } =
    cause instanceof CommanderError ? usageError(cause) : toCardframeError(cause, 'UNEXPECTED', 'Unexpected error');
  if (json) process.stderr.write(formatJson({ error: { code, message } }));
  else printNotice(`cardframe: ${message}`);
  process.exitCode = code === 'INVALID_ARGUMENT' ? Exit.WRONG_USAGE : Exit.FAILED;
}

/** Runs the `cardframe` command in this process, and sets its exit status. */
export async function main(args: readonly string[]): Promise<void> {
  const json = args.includes('--json');
  const interrupt = new Interrupt();
  // A plugin may throw from a timer of its own.
  process.on('uncaughtException', (error) => {
    fail(error, json);
    process.exit();
  });

  const program = createProgram(json, async (command) => {
    const context = new Context(program.opts<GlobalOptions>(), interrupt.signal);
    interrupt.signal.addEventListener('abort', () => void context.close());
    let failure: unknown;
    try {
      await command(context);
    } catch (error) {
      throw (failure = error);
    } finally {
      await context.close();
      context.tellProblems(failure);
    }
  });
  try {
    await program.parseAsync(args, { from: 'user' });
  } catch (error) {
    if (interrupt.signal.aborted) interrupt.raise();
    else if (!(error instanceof CommanderError && error.exitCode === 0)) fail(error, json);
  }
}
