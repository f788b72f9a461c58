// A throwaway project whose agent is the real `gemini`, `opencode` or `copilot`, talking to a scripted model.
import fs from 'node:fs';
import path from 'node:path';
import { onTestFinished } from 'vitest';
import { working } from './expect.ts';
import { type ProjectOptions, writeFiles } from './project.ts';
import { baseEnv, type Respond, startScriptedModel } from './scripted-model.ts';

export const ACP_AGENTS = ['gemini', 'opencode', 'copilot'] as const;
export type AcpAgent = (typeof ACP_AGENTS)[number];

const MODULES = path.join(import.meta.dirname, '../agents/more/node_modules');
export const acpBin = (agent: AcpAgent) => path.join(MODULES, '.bin', agent);
export const HAS_ACP_AGENTS = ACP_AGENTS.every((agent) => fs.existsSync(acpBin(agent)));

/** What points each at the scripted model, with a dummy key, and keeps it from calling anything else. */
export const ACP_ENV: Record<AcpAgent, (url: string, home: string) => Record<string, string>> = {
  gemini(url, home) {
    const settings = {
      security: { auth: { selectedType: 'gemini-api-key' } },
      general: { enableAutoUpdate: false, enableAutoUpdateNotification: false },
      privacy: { usageStatisticsEnabled: false },
      telemetry: { enabled: false },
    };
    writeFiles(home, { '.gemini/settings.json': JSON.stringify(settings) });
    // With no model named, it would first ask one which to use.
    return { GOOGLE_GEMINI_BASE_URL: url, GEMINI_API_KEY: 'dummy-key', GEMINI_MODEL: 'gemini-2.5-pro' };
  },

  opencode(url) {
    // USD for a million tokens.
    const model = { tool_call: true, cost: { input: 3, output: 15 }, limit: { context: 200_000, output: 8000 } };
    const scripted = {
      npm: '@ai-sdk/openai-compatible',
      options: { baseURL: `${url}/v1`, apiKey: 'dummy-key' },
      models: { usual: model, other: model },
    };
    const config = { model: 'scripted/usual', enabled_providers: ['scripted'], provider: { scripted } };
    const off = ['AUTOUPDATE', 'MODELS_FETCH', 'DEFAULT_PLUGINS', 'LSP_DOWNLOAD'];
    return {
      OPENCODE_CONFIG_CONTENT: JSON.stringify({ ...config, share: 'disabled', snapshot: false }),
      ...Object.fromEntries(off.map((name) => [`OPENCODE_DISABLE_${name}`, '1'])),
      // It would install its plugin package.
      npm_config_offline: 'true',
    };
  },

  copilot: (url) => ({
    // It unpacks 240 MB into the cache, so the tests share one.
    XDG_CACHE_HOME: path.join(MODULES, '.cache'),
    COPILOT_OFFLINE: 'true',
    COPILOT_AUTO_UPDATE: 'false',
    COPILOT_PROVIDER_BASE_URL: `${url}/v1`,
    COPILOT_PROVIDER_API_KEY: 'dummy-key',
    COPILOT_MODEL: 'gpt-4.1',
  }),
};

/** Its session, `task`, is in implementation. */
export async function realAcpProject(agent: AcpAgent, respond: Respond, options: ProjectOptions = {}) {
  const model = await startScriptedModel({ respond });
  onTestFinished(model.close);
  const p = working(options);
  Object.assign(p.env, baseEnv(p.home), ACP_ENV[agent](model.url, p.home), {
    SAMOCODE_PROVIDER: agent,
    [`${agent.toUpperCase()}_PATH`]: acpBin(agent),
    ...options.env,
  });
  return { p, model };
}
