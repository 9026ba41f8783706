import { installAndBuild } from './workspace.js';

installAndBuild();
// npm runs scripts in the package's root, but the user's paths are relative to where they typed.
process.chdir(process.env.INIT_CWD ?? '.');
const { main } = await import('@cardframe/cli');
await main(process.argv.length > 2 ? process.argv.slice(2) : ['demo']);
