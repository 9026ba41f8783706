import type { Progress } from '@cardframe/sdk';

const BAR_WIDTH = 30;
const CLEAR_LINE = '\r\x1b[K';

/** A bar on standard error, if that is a terminal. */
export class ProgressBar {
  #shown = '';

  constructor(private readonly enabled: boolean) {}

  readonly update = ({ done, total }: Progress): void => {
    if (!this.enabled || !process.stderr.isTTY || total <= 0) return;
    const filled = Math.round(Math.min(done / total, 1) * BAR_WIDTH);
    const line = `[${'#'.repeat(filled).padEnd(BAR_WIDTH)}] ${done}/${total}`;
    if (line !== this.#shown) process.stderr.write(CLEAR_LINE + line);
    this.#shown = line;
  };

  clear(): void {
    if (this.#shown) process.stderr.write(CLEAR_LINE);
    this.#shown = '';
  }
}
