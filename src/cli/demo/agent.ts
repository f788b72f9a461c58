// The demo's agent: a program for the `command` provider. Its one argument is the pause after each action, in ms.
import { text } from 'node:stream/consumers';
import { AgentTools } from './agent-tools.ts';
import { SCRIPT } from './script.ts';

const { SAMOCODE_SESSION_DIR: sessionDir, SAMOCODE_PHASE: phase = '' } = process.env;
const play = SCRIPT[phase];
if (!sessionDir || !play) throw new Error('This agent is started by samocode demo.');

const agent = new AgentTools(await text(process.stdin), sessionDir, Number(process.argv[2] ?? 0));
agent.handOver(await play(agent));
