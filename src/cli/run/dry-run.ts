import type { Prepared } from '../../actions/start/prepare.ts';
import { previewStart } from '../../actions/start/preview.ts';
import { formatDuration, formatUsd } from '../../base/format.ts';
import { shellQuote } from '../../base/text.ts';
import { rulesWarnings } from '../../checks/rules.ts';
import { claudePermissions } from '../../providers/claude.ts';
import { settingsWarnings } from '../../providers/preflight.ts';
import { say, sayJson, warn } from '../output.ts';
import { headerLines } from './header.ts';

export async function dryRun(prepared: Prepared, json: boolean): Promise<void> {
  const { project, settings, workflow } = prepared;
  const { session, attempt, launch } = await previewStart(prepared);
  const { phase, provider } = attempt;

  const limit = (value: number, format: (value: number) => string) => (Number.isFinite(value) ? format(value) : 'none');
  const shown = {
    'Settings file': project.sources.configFile ?? 'none',
    Phase: phase,
    Provider: provider,
    Model: attempt.model ?? "the provider's own",
    Permissions: provider === 'claude' ? claudePermissions(settings) : settings.permissions,
    Timeout: limit(settings.agents[provider].timeoutMs, formatDuration),
    Attempts: String(settings.maxAttempts),
    'Cost cap': limit(settings.maxCostUsd, formatUsd),
    'Iteration cap': limit(settings.maxIterations, String),
    Telegram: settings.telegram.token && settings.telegram.chatId ? 'on' : 'off',
  };
  const prompt = [
    ...Object.entries(launch.files)
      .filter(([file]) => file.endsWith('.md'))
      .map(([, text]) => text),
    launch.stdin,
  ].join('\n\n');
  [
    ...settingsWarnings(settings, workflow, project.repo),
    ...(await rulesWarnings(session, settings, workflow)),
  ].forEach(warn);
  if (json) {
    return sayJson(
      {
        path: session.dir,
        ...session.state.workspace,
        settings: shown,
        acceptance: session.state.approval?.acceptance ?? [],
        leftOut: session.state.approval?.leftOut ?? [],
        command: [launch.file, ...launch.args],
        prompt,
      },
      2,
    );
  }
  say(
    [...headerLines(session, prepared), ...Object.entries(shown).map(([label, value]) => `${label}: ${value}`)].join(
      '\n',
    ),
  );
  say(`\nCommand:\n${[launch.file, ...launch.args].map(shellQuote).join(' ')}\n\nPrompt:\n${prompt}`);
  say('This was a dry run. Nothing was changed.', 'dim');
}
