// A program of its own, which the worker starts in place of a command that is to be confined:
//   sandbox-launcher.js ORDER.json
import fs from 'node:fs';
import { launch } from '../sandbox/launcher.ts';
import type { Order } from '../sandbox/order.ts';

process.exit(await launch(JSON.parse(fs.readFileSync(process.argv[2]!, 'utf8')) as Order));
