import type { ProviderName } from '../config/values.ts';
import { copilot } from './acp/copilot.ts';
import { gemini } from './acp/gemini.ts';
import { opencode } from './acp/opencode.ts';
import { other } from './acp/other.ts';
import { acpProvider } from './acp/provider.ts';
import { claude } from './claude.ts';
import { codex } from './codex.ts';
import { command } from './command.ts';
import type { Provider } from './provider.ts';

export const PROVIDERS: Record<ProviderName, Provider> = {
  claude,
  codex,
  gemini: acpProvider(gemini),
  opencode: acpProvider(opencode),
  copilot: acpProvider(copilot),
  acp: acpProvider(other),
  command,
};
