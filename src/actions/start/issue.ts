// An issue as a task.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { quote } from '../../base/markdown.ts';
import { listSome, slugify } from '../../base/text.ts';
import { readSettings } from '../../config/settings.ts';
import { type IssueRef, locateIssue, readIssue } from '../../forge/issues.ts';
import type { Project } from '../../project/project.ts';
import { type Attachment, readAttachments } from '../../session/attachments.ts';

export interface IssueTask {
  issue: IssueRef;
  url: string;
  /** For the session. */
  name: string;
  task: string;
  images: Attachment[];
}

export async function readIssueTask(given: string, project: Project, warn: (text: string) => void): Promise<IssueTask> {
  const ref = await locateIssue(given, project.repo ?? process.cwd());
  const dir = fs.mkdtempSync(path.join(os.tmpdir(), 'samocode-'));
  try {
    const trusted = readSettings(project.sources).trustedReviewers;
    const { repo, number, url, state, title, body, comments, strangers, images } = await readIssue(ref, {
      trusted,
      images: { dir },
    });
    if (state === 'closed') warn(`${url} is closed.`);
    if (strangers.length) {
      warn(
        `Left out: comments by ${listSome(strangers)}, who cannot write to the repository. TRUSTED_REVIEWERS allows them.`,
      );
    }
    for (const image of images) if (image.problem) warn(`The image ${image.url} is left out: ${image.problem}.`);
    const parts = [
      `Resolve this issue, ${url}:`,
      quote(`${title}\n\n${body}`.trim()),
      ...comments.map((comment) => `${comment.author} commented:\n${quote(comment.body)}`),
    ];
    return {
      issue: { repo, number },
      url,
      name: slugify(`${number} ${title}`, 40),
      task: parts.join('\n\n'),
      images: readAttachments(images.flatMap(({ file }) => file ?? [])),
    };
  } finally {
    fs.rmSync(dir, { recursive: true, force: true });
  }
}
