import { Board, describeRow } from '../backlog/board.ts';
import { addItem, setPaused } from '../backlog/items.ts';
import { superviseProjects } from '../backlog/supervisor.ts';
import { logTime } from '../base/format.ts';
import { COUNT, PORT, readFlag } from '../config/values.ts';
import type { BacklogPort } from '../dashboard/backlog-port.ts';
import { startDashboard } from '../dashboard/server.ts';
import { openProject, type ProjectFlags } from '../session/project.ts';
import { rememberProject } from '../session/registry.ts';
import { interruptSignal } from './interrupt.ts';
import { say } from './output.ts';

const DEFAULT_PORT = 7266;

function backlogPort(): BacklogPort {
  const boards = new Map<string, Board>();
  return {
    rows(sessions, entries) {
      if (!boards.has(sessions)) boards.set(sessions, new Board(sessions));
      return boards.get(sessions)!.rows(entries).map(describeRow);
    },
    add: (sessions, item) => void addItem(sessions, item),
    setPaused,
  };
}

export async function serve(flags: ProjectFlags & { port?: string; parallel?: string }): Promise<void> {
  const port = readFlag(PORT, flags.port, '--port') ?? DEFAULT_PORT;
  const parallel = readFlag(COUNT, flags.parallel, '--parallel') ?? 2;
  const project = openProject(flags);
  if (project.sessions) rememberProject(project.sessions, project);

  const signal = interruptSignal();
  const dashboard = await startDashboard({ port, backlog: backlogPort(), signal });
  say(`Dashboard: ${dashboard.url}`);
  try {
    await superviseProjects({ parallel, signal, tell: (line) => say(`${logTime(new Date())} ${line}`) });
  } finally {
    await dashboard.close();
  }
}
