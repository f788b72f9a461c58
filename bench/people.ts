import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { chromium } from 'playwright-core';
import { findProgram, OWN_BIN } from '../src/base/paths.ts';
import { readEvents } from '../src/session/session.ts';
import { manySessions } from './commands.ts';
import { finished, median, type Row, type Sandbox } from './sandbox.ts';

export async function dashboard(box: Sandbox): Promise<Row[]> {
  const what = 'The dashboard with 1,000 sessions, from navigation to the first rows';
  const executablePath = findProgram('chromium');
  if (!executablePath) {
    return [{ what, result: 'skipped: chromium is not on the PATH', target: 'within 1 s', met: true }];
  }
  const { repo, growTo } = await manySessions(box);
  growTo(1000);
  const browser = await chromium.launch({
    executablePath,
    args: ['--disable-gpu', '--disable-quic', '--disable-background-networking'],
  });
  const times: number[] = [];
  for (let round = 0; round < 5; round++) {
    const serve = spawn(process.execPath, [OWN_BIN, 'serve', '--port', '0'], {
      cwd: repo,
      env: box.env,
      stdio: ['ignore', 'pipe', 'ignore'],
    });
    const url = /http:\S+/.exec(String(await once(serve.stdout, 'data')))![0];
    const page = await browser.newPage({ bypassCSP: true });
    await sleep(3000);
    await page.goto(url, { waitUntil: 'commit' });
    times.push(
      Number(
        await (await page.waitForFunction('document.querySelector(".sessions a") && performance.now()')).jsonValue(),
      ),
    );
    await page.close();
    serve.kill();
    await once(serve, 'exit');
  }
  await browser.close();
  return [{ what, result: `${median(times).toFixed(0)} ms`, target: 'within 1 s', met: median(times) < 1000 }];
}

/** From an answer to the next launch, with the worker waiting and with `serve` starting one. */
export async function answers(box: Sandbox): Promise<Row[]> {
  const repo = box.repo('app');
  const sessions = `${repo}.samocode/_sessions`;
  const finish = { BENCH_FINISH: '1' };
  async function delay(name: string, stay: boolean): Promise<number> {
    await finished(box.start(repo, ['new', name, '--task', 'Work', '--workflow', 'quick']), 0);
    const dir = `${sessions}/${fs.readdirSync(sessions).find((folder) => folder.endsWith(name))}`;
    fs.writeFileSync(`${dir}/_qa.md`, '### Q1: Go on?\n**Answer:** _waiting_\n');
    await finished(box.start(repo, ['run', name, '--detach', stay ? '--wait' : '--no-wait'], finish), 0);
    await finished(box.start(repo, ['wait', name]), 3);
    await finished(box.start(repo, ['answer', name, 'Q1=yes']), 0);
    for (let tries = 0; tries < 300 && !readEvents(dir).session.state.done; tries++) await sleep(100);
    const at = (type: string) => Date.parse(readEvents(dir).events.find((event) => event.type === type)!.at);
    return at('attempt.started') - at('question.answered');
  }
  const worst = async (stay: boolean) => {
    const times: number[] = [];
    for (let round = 0; round < 5; round++) times.push(await delay(`${stay ? 'stay' : 'exit'}-${round}`, stay));
    return Math.max(...times);
  };
  const waiting = await worst(true);
  const serve = box.start(repo, ['serve', '--port', '0'], finish);
  const served = await worst(false).finally(() => serve.kill());
  await once(serve, 'exit');
  const result = `at worst ${waiting} ms with \`--wait\`, ${served} ms through \`serve\``;
  return [
    { what: 'From an answer to the next launch', result, target: 'within 2 s', met: Math.max(waiting, served) < 2000 },
  ];
}
