import { EXIT, problemOf, UserError } from '../base/errors.ts';
import { type Finding, note, ok, problem } from '../base/finding.ts';
import { oneLine } from '../base/text.ts';
import { auditSources } from '../config/audit.ts';
import { readSettings, type Settings } from '../config/settings.ts';
import type { ProviderName } from '../config/values.ts';
import { loadWorkflow } from '../config/workflow.ts';
import { resolveBase } from '../git/base-branch.ts';
import { requireIdentity } from '../git/git.ts';
import { requireGit } from '../git/version.ts';
import { openProject, type Project, type ProjectLocation } from '../project/project.ts';
import { PROVIDERS } from '../providers/index.ts';
import { providersInUse, requireProgram, settingsWarnings } from '../providers/preflight.ts';
import { probe } from '../providers/probe.ts';
import { requireSandbox } from '../sandbox/confine.ts';
import { diagnose } from '../telegram/diagnose.ts';
import { isInteractive, say, sayJson } from './output.ts';

async function examineRepository({ repo, sessions }: Project, settings: Settings): Promise<Finding[]> {
  if (!repo) return [note('None here. Run samocode doctor inside one to check it too.')];
  const base = await resolveBase(repo, { wanted: settings.baseBranch, online: false, warn: () => {} });
  await requireIdentity(repo);
  const names = settings.checks.map(({ name }) => name).join(', ');
  return [
    ok(`${repo}; branches start from ${base.name}; sessions are in ${sessions}`),
    names ? ok(`Checks: ${names}`) : note('No checks, so results cannot be verified. samocode init finds them.'),
  ];
}

async function examineAgent(provider: ProviderName, settings: Settings, project?: string): Promise<Finding[]> {
  requireProgram(settings, provider);
  const { program, model } = settings.agents[provider];
  const { account, install, commandKey } = PROVIDERS[provider];
  if (!account) return [ok(program)];
  if (commandKey) return [ok(program), await account({ program, version: '', model, project })];
  const answer = await probe(program, ['--version']);
  if (!answer.ok) throw new UserError(`${program} does not run. ${install} ${oneLine(answer.all, 300)}`.trim());
  const version = oneLine(answer.stdout.split('\n')[0]!, 60);
  return [ok(version), await account({ program, version, model, project })];
}

async function examineSandbox({ permissions }: Settings): Promise<Finding[]> {
  const isOn = permissions === 'sandbox';
  try {
    await requireSandbox();
    return [ok(isOn ? 'On, and a trial run worked.' : 'Off. A trial run worked, so run --sandbox can be used.')];
  } catch (error) {
    return [isOn ? problem(problemOf(error)) : note(`Off. ${problemOf(error)}`)];
  }
}

export async function doctor(flags: ProjectLocation & { sendTest?: boolean; json?: boolean }): Promise<number> {
  const all: (Finding & { subject: string })[] = [];
  async function examine(subject: string, look: () => Finding[] | Promise<Finding[]>): Promise<void> {
    const findings = await Promise.resolve()
      .then(look)
      .catch((error: unknown) => [problem(problemOf(error))]);
    for (const { level, text } of findings) {
      all.push({ subject, level, text });
      if (!flags.json) {
        say(
          `${level.padEnd(8)}${subject.padEnd(12)}${text}`,
          ({ ok: undefined, note: 'yellow', problem: 'red' } as const)[level],
        );
      }
    }
  }

  const workflow = loadWorkflow('full');
  let found: { project: Project; settings: Settings } | undefined;
  await examine('git', async () => [ok(await requireGit())]);
  const gitWorks = all[0]?.level === 'ok';
  await examine('settings', () => {
    const project = openProject(flags);
    const warnings = auditSources(project.sources);
    found = { project, settings: readSettings(project.sources) };
    return [
      ok(project.sources.configFile ?? 'No .samocode; the defaults apply.'),
      ...[...warnings, ...settingsWarnings(found.settings, workflow, project.repo)].map(note),
    ];
  });
  if (found) {
    const { project, settings } = found;
    if (gitWorks) await examine('repository', () => examineRepository(project, settings));
    for (const provider of providersInUse(settings, workflow)) {
      await examine(provider, () => examineAgent(provider, settings, project.repo));
    }
    const [{ queue }, { repo }] = [settings, project];
    if (queue && repo && gitWorks) {
      await examine('queue', async () => (await import('../machines/examine.ts')).examineQueue(queue, repo));
    }
    await examine('sandbox', () => examineSandbox(settings));
    const how = { sendTest: Boolean(flags.sendTest), waitSeconds: isInteractive() && !flags.json ? 45 : 0, tell: say };
    await examine('telegram', () => diagnose(settings.telegram, how));
  }
  if (flags.json) sayJson(all, 2);
  return all.some(({ level }) => level === 'problem') ? EXIT.failed : EXIT.done;
}
