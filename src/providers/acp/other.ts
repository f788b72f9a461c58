import type { Row } from './row.ts';

/** Any other agent that speaks the protocol. What it does report is counted, but no cap can rely on that. */
export const other: Row = {
  name: 'acp',
  commandKey: 'SAMOCODE_ACP_COMMAND',
  modelKey: 'SAMOCODE_ACP_MODEL',
  install: 'Set SAMOCODE_ACP_COMMAND to a program that speaks the Agent Client Protocol on stdin and stdout.',
  login: () => 'Log in to the program in SAMOCODE_ACP_COMMAND.',
  args: [],
  priced: false,
  countsTokens: false,
  needs: () => ({ hosts: [], state: [] }),
};
