import { CardframeError, PivBiometrics } from '@cardframe/sdk';
import { chooseFeature } from '../choose-card.js';
import type { Context } from '../context.js';
import { OWNER_ONLY, writeOutput } from '../files.js';
import { printLine } from '../output.js';

const FORMATS = {
  'image/jpeg': { name: 'JPEG', ending: '.jpg', fits: /\.jpe?g$/i },
  'image/jp2': { name: 'JPEG 2000', ending: '.jp2', fits: /\.j(p2|2k)$/i },
};

export async function pivPhoto(context: Context, file: string): Promise<void> {
  const biometrics = await chooseFeature(context, PivBiometrics);
  const face = await biometrics.face({ signal: context.signal });
  if (!face) throw new CardframeError('FILE_NOT_FOUND', 'The card has no facial image.');
  const { image, mediaType, width, height } = face;
  await writeOutput(file, image, { mode: OWNER_ONLY });
  const { name, ending, fits } = FORMATS[mediaType];
  context.print({ file, mediaType, width, height, bytes: image.length }, () => {
    printLine(`Wrote ${file}: ${name}, ${width} × ${height} pixels.`);
  });
  if (!fits.test(file)) context.notify(`warning: The image is ${name}, so its name should end in ${ending}.`);
}
