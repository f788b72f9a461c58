import { formatDuration, formatUsd } from '../../base/format.ts';
import { shellQuote } from '../../base/text.ts';
import { findPhase, phaseAfterApproval } from '../../config/phases.ts';
import { providerFor } from '../../config/settings.ts';
import { planLaunch } from '../../loop/launch.ts';
import { writtenPhase } from '../../loop/observe.ts';
import { claudePermissions } from '../../providers/claude.ts';
import { draftSession, workspaceFor } from '../../session/create.ts';
import { readOverview } from '../../session/overview.ts';
import { Session } from '../../session/session.ts';
import { say, sayJson, warn } from '../output.ts';
import { headerLines } from './header.ts';
import { caveats, memoryFolder, type Prepared } from './prepare.ts';

/** The session as it would be at the first launch, in memory only. */
async function imagine(prepared: Prepared): Promise<Session> {
  if (!prepared.existing) {
    const { dir, workspace } = await draftSession(prepared, prepared.start);
    const session = new Session(dir);
    session.state.workspace = workspace;
    return session;
  }
  const session = prepared.existing;
  const { workdir, iteration } = readOverview(session);
  if (!session.state.workspace) {
    Object.assign(session.state, { workspace: await workspaceFor(prepared, session.dir, workdir), iteration });
  }
  return session;
}

export async function dryRun(prepared: Prepared): Promise<void> {
  const { request, project, settings, workflow } = prepared;
  const session = await imagine(prepared);
  const overview = readOverview(session);
  const reopens = session.state.done && request.task;
  const name = request.plan
    ? phaseAfterApproval(workflow)
    : reopens
      ? workflow.phases[0].name
      : writtenPhase(session, overview, workflow);
  const provider = providerFor(settings, name);
  const planner = {
    ...prepared,
    session,
    memory: memoryFolder(project, session.dir),
    configFile: project.sources.configFile,
  };
  const choice = {
    phase: findPhase(workflow, name)!,
    provider,
    budgetUsd: settings.maxCostUsd - (session.state.spend.costUsd ?? 0),
  };
  const { attempt, launch } = planLaunch(planner, choice, request.task ?? overview.task);

  const limit = (value: number, format: (value: number) => string) => (Number.isFinite(value) ? format(value) : 'none');
  const shown = {
    'Settings file': project.sources.configFile ?? 'none',
    Phase: name,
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
  caveats(prepared).forEach(warn);
  if (request.flags.json) {
    return sayJson(
      {
        path: session.dir,
        ...session.state.workspace,
        settings: shown,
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
