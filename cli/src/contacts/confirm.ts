import { createInterface } from 'node:readline';

// A script's pipe may stay open with nothing in it.
const PIPE_WAIT_MS = 2000;

/** Asks on the terminal, or takes the answer from a pipe. Anything but a yes is a no. */
export function askYes(question: string, signal: AbortSignal): Promise<boolean> {
  const { stdin, stderr } = process;
  const lines = createInterface({ input: stdin, terminal: false, signal });
  const timer = stdin.isTTY ? undefined : setTimeout(lines.close.bind(lines), PIPE_WAIT_MS);
  stderr.write(`${question} [y/N] `);
  return new Promise((resolve) => {
    lines.once('line', (line) => {
      resolve(/^y(?:es)?$/i.test(line.trim()));
      lines.close();
    });
    lines.once('close', () => {
      clearTimeout(timer);
      if (!stdin.isTTY) {
        stderr.write('\n');
        stdin.destroy();
      }
      resolve(false);
    });
  });
}
