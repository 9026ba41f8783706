#!/usr/bin/env node
import { main } from '@cardframe/cli';

await main(process.argv.slice(2));
