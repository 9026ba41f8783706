// The compiler never deletes what it once built, so a tarball would carry the output of sources that are gone.
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';

const OUTPUT = /\.(js|d\.ts)$/;

export function prune(output, sources) {
  if (!existsSync(output)) return;
  for (const file of readdirSync(output, { recursive: true })) {
    if (OUTPUT.test(file) && !existsSync(join(sources, file.replace(OUTPUT, '.ts')))) rmSync(join(output, file));
  }
}
