import { asUserError, EXIT, UserError } from '../base/errors.ts';
import { auditSources } from '../config/audit.ts';
import { readSettings, type Settings } from '../config/settings.ts';
import type { ProviderName } from '../config/values.ts';
import { loadWorkflow } from '../config/workflow.ts';
import { resolveBase } from '../git/base.ts';
import { askGit, requireIdentity } from '../git/git.ts';
import { GIT_MISSING } from '../git/locate.ts';
import { readAccount } from '../providers/account.ts';
import { INSTALL_ADVICE, LOGIN_ADVICE } from '../providers/classify.ts';
import { providersInUse, requireProgram } from '../providers/preflight.ts';
import { openProject, type Project, type ProjectFlags } from '../session/project.ts';
import { diagnose, type Finding } from '../telegram/diagnose.ts';
import { isInteractive, say, sayJson } from './output.ts';
import { caveats } from './run/prepare.ts';

const ok = (text: string): Finding => ({ level: 'ok', text });
const note = (text: string): Finding => ({ level: 'note', text });

async function examineGit(): Promise<Finding[]> {
  const version = await askGit(process.cwd(), ['--version']);
  if (!version) throw new UserError(GIT_MISSING);
  const [major = 0, minor = 0] = version.match(/\d+/g)?.map(Number) ?? [];
  if (major * 1000 + minor < 2026) throw new UserError(`${version} is too old. Install git 2.26 or later.`);
  return [ok(version)];
}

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

async function examineAgent(provider: ProviderName, settings: Settings): Promise<Finding[]> {
  requireProgram(settings, provider);
  const { program } = settings.agents[provider];
  if (provider === 'command') return [ok(program)];
  const { version, billed } = await readAccount(provider, program);
  if (!version) throw new UserError(`${program} does not run. ${INSTALL_ADVICE[provider]}`);
  return [
    ok(version),
    billed ? ok(`Billed to ${billed}.`) : { level: 'problem', text: `Not logged in. ${LOGIN_ADVICE[provider]}` },
  ];
}

export async function doctor(flags: ProjectFlags & { sendTest?: boolean; json?: boolean }): Promise<number> {
  const all: (Finding & { subject: string })[] = [];
  async function examine(subject: string, look: () => Finding[] | Promise<Finding[]>): Promise<void> {
    const findings = await Promise.resolve()
      .then(look)
      .catch((error: unknown): Finding[] => {
        const known = asUserError(error);
        if (!known) throw error;
        return [{ level: 'problem', text: known.message }];
      });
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
  await examine('git', examineGit);
  await examine('settings', () => {
    const project = openProject(flags);
    const warnings = auditSources(project.sources);
    found = { project, settings: readSettings(project.sources) };
    return [
      ok(project.sources.configFile ?? 'No .samocode; the defaults apply.'),
      ...[...warnings, ...caveats({ ...found, workflow })].map(note),
    ];
  });
  if (found) {
    const { project, settings } = found;
    await examine('repository', () => examineRepository(project, settings));
    for (const provider of providersInUse(settings, workflow)) {
      await examine(provider, () => examineAgent(provider, settings));
    }
    const how = { sendTest: Boolean(flags.sendTest), waitSeconds: isInteractive() && !flags.json ? 45 : 0, tell: say };
    await examine('telegram', () => diagnose(settings.telegram, how));
  }
  if (flags.json) sayJson(all, 2);
  return all.some(({ level }) => level === 'problem') ? EXIT.failed : EXIT.done;
}
