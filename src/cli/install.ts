import os from 'node:os';
import path from 'node:path';
import { isFolder, listFolder, realPath } from '../base/files.ts';
import { expandPath, findProgram, OWN_BIN, PACKAGE_ROOT } from '../base/paths.ts';
import { plural } from '../base/text.ts';
import { type Link, makeLinks, removeLinks } from './links.ts';
import { say } from './output.ts';

const SHELL_FILES: Record<string, string> = {
  zsh: '~/.zshrc',
  bash: process.platform === 'darwin' ? '~/.bash_profile' : '~/.bashrc',
};

const inHome = (name: string) => path.join(os.homedir(), name);
const isMarkdown = (file: string) => file.endsWith('.md');

function linksTo(source: string, dir: string, isWanted: (file: string) => boolean, prefix = ''): Link[] {
  return listFolder(path.join(PACKAGE_ROOT, source))
    .filter((name) => !name.startsWith('.'))
    .map((name) => ({ file: path.join(dir, prefix + name), target: path.join(PACKAGE_ROOT, source, name) }))
    .filter(({ target }) => isWanted(target));
}

function commandOnPath(): string | undefined {
  const found = findProgram('samocode');
  // npx puts this folder on the PATH for the one command only.
  return found?.includes('/node_modules/.bin/') ? undefined : found;
}

const isOwn = (command: string | undefined) => command !== undefined && realPath(command) === realPath(OWN_BIN);

function pathAdvice(bin: string): string | undefined {
  const command = commandOnPath();
  if (isOwn(command)) return undefined;
  const folders = (process.env.PATH ?? '').split(path.delimiter).map((folder) => path.resolve(folder));
  if (folders.includes(path.dirname(bin))) {
    return command && `Another samocode comes first on your PATH: ${command}. Remove it, or run ${bin}.`;
  }
  const shell = path.basename(process.env.SHELL ?? '');
  const fix =
    shell === 'fish'
      ? 'Run:\n  fish_add_path ~/.local/bin'
      : `Add this line to ${SHELL_FILES[shell] ?? '~/.profile'}, then open a new terminal:\n  export PATH="$HOME/.local/bin:$PATH"`;
  return `${path.dirname(bin)} is not on your PATH. ${fix}`;
}

export function install(): void {
  const claude = expandPath(process.env.CLAUDE_CONFIG_DIR || '~/.claude', process.cwd());
  const codex = inHome('.agents/skills');
  const bin = { file: inHome('.local/bin/samocode'), target: OWN_BIN };
  const needsBin = !isOwn(commandOnPath());
  const skills = linksTo('skills', path.join(claude, 'skills'), isFolder);
  const commands = linksTo('commands', path.join(claude, 'commands'), isMarkdown);
  const agents = linksTo('agents', path.join(claude, 'agents'), isMarkdown, 'samocode-');
  const codexSkills = linksTo('skills', codex, isFolder);

  const forAgents = [...skills, ...commands, ...agents, ...codexSkills];
  const targets = [bin, ...forAgents].map(({ target }) => target);
  const skipped = makeLinks(needsBin ? [bin, ...forAgents] : forAgents, targets);

  const isLinked = (link: Link) => !skipped.some(({ file }) => file === link.file);
  const count = (links: Link[], noun: string) => plural(links.filter(isLinked).length, noun);
  if (isLinked(bin)) say(`Command: ${needsBin ? bin.file : commandOnPath()}`);
  say(
    `Claude Code: ${count(skills, 'skill')}, ${count(commands, 'command')} and ${count(agents, 'agent')} in ${claude}`,
  );
  say(`Codex: ${count(codexSkills, 'skill')} in ${codex}`);
  for (const { file, reason } of skipped) say(`Skipped ${file}. ${reason}`);
  const advice = isLinked(bin) ? pathAdvice(bin.file) : `The command is not linked. Run it as ${OWN_BIN}.`;
  if (advice) say(advice);
}

export function uninstall(): void {
  const { removed, kept } = removeLinks();
  say(removed ? `Removed ${plural(removed, 'link')}. Sessions and settings are kept.` : 'Nothing to remove.');
  for (const file of kept) say(`Kept ${file}. It has been replaced since samocode made it.`);
}
