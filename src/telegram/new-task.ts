// `/new TEXT`.
import { asUserError } from '../base/errors.ts';
import { slugify } from '../base/text.ts';
import { findByName } from '../project/find.ts';
import { type KnownProject, knownProjects, projectName } from '../project/registry.ts';

const MAX_NAMESAKES = 20;

/** The backlog's `addItem`. That is a layer above this one, so whoever opens the channel hands it in. */
export type AddItem = (sessions: string, item: { name: string; task: string }) => unknown;

/** Nobody chose the name, so one that is taken gets a number. */
async function add(addItem: AddItem, { sessions }: KnownProject, task: string): Promise<string> {
  const slug = slugify(task.split('\n', 1)[0]!, 40) || 'task';
  for (let number = 1; ; number++) {
    const name = number === 1 ? slug : `${slug}-${number}`;
    if (findByName(sessions, name)) continue;
    try {
      await addItem(sessions, { name, task });
      return name;
    } catch (error) {
      if (!asUserError(error) || number >= MAX_NAMESAKES) throw error;
    }
  }
}

/** `text` is the task, after `PROJECT:` if there are several. Returns what to say back. */
export async function queueTask(addItem: AddItem, text: string): Promise<string> {
  const projects = knownProjects().filter(({ repo }) => repo);
  if (projects.length === 0) return 'There is no project yet. Run samocode serve in one, then send that again.';
  const names = projects.map(projectName);
  const labels = names.map((name, index) =>
    names.indexOf(name) === names.lastIndexOf(name) ? name : `${name}-${projects[index]!.id.slice(0, 4)}`,
  );
  const named = labels.findIndex((label) => text.toLowerCase().startsWith(`${label.toLowerCase()}:`));
  const task = named < 0 ? text : text.slice(labels[named]!.length + 1).trim();
  if (!task) return 'Say what to do: /new TEXT';
  const project = projects.length === 1 ? projects[0] : projects[named];
  if (!project) {
    const forms = labels.toSorted().map((label) => `/new ${label}: TEXT`);
    return ['Nothing was queued. Send it again with its project:', ...forms].join('\n');
  }
  const name = await add(addItem, project, task);
  return `Queued ${name} in ${projectName(project)}. It starts when samocode serve or samocode backlog run has a free slot.`;
}
