// A till in CommonJS, which stamps one card.
// Usage: node till.cjs SHOP [RACK], with the key in STAMPS_KEY.
const { createManager } = require('cardframe');
const { Stamps, StampsTill } = require('./index.js');

async function main() {
  const [shop, mock] = process.argv.slice(2);
  // Loading it by path also brings its emulator, which the rack needs.
  const plugins = [{ name: './index.js', options: { tillKey: process.env.STAMPS_KEY } }];
  const manager = createManager({ mock, plugins, bundledPlugins: false });
  try {
    const { features } = await manager.waitForCard({ feature: Stamps, timeoutMs: 60_000 });
    await features.get(StampsTill).stamp(Number(shop));
    console.log(`Stamps: ${(await features.get(Stamps).list()).length}`);
  } finally {
    await manager.stop();
  }
}

main().catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
