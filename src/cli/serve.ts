import { superviseProjects } from '../backlog/supervisor.ts';
import { logTime } from '../base/format.ts';
import { COUNT, PORT, readFlag, USD } from '../config/values.ts';
import { startDashboard } from '../dashboard/server.ts';
import { openProject, type ProjectLocation } from '../project/project.ts';
import { rememberProject } from '../project/registry.ts';
import { interruptSignal } from './interrupt.ts';
import { say } from './output.ts';

const DEFAULT_PORT = 7266;

export async function serve(
  flags: ProjectLocation & { port?: string; parallel?: string; maxCost?: string },
): Promise<void> {
  const port = readFlag(PORT, flags.port, '--port') ?? DEFAULT_PORT;
  const parallel = readFlag(COUNT, flags.parallel, '--parallel') ?? 2;
  const maxCostUsd = readFlag(USD, flags.maxCost, '--max-cost');
  const project = openProject(flags);
  if (project.sessions) rememberProject(project.sessions, project);

  const signal = interruptSignal();
  const dashboard = await startDashboard({ port, signal });
  say(`Dashboard: ${dashboard.url}`);
  try {
    await superviseProjects({ parallel, maxCostUsd, signal, tell: (line) => say(`${logTime(new Date())} ${line}`) });
  } finally {
    await dashboard.close();
  }
}
