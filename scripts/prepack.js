import { join } from 'node:path';
import { workspaces } from './packages.js';
import { prune } from './prune.js';
import { root } from './workspace.js';

prune(join(root, 'dist'), join(root, 'sdk', 'entries'));
for (const { folder } of workspaces) prune(join(folder, 'dist'), join(folder, 'src'));
