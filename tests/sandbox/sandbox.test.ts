import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { findProgram, OWN_BIN, PACKAGE_ROOT } from '../../src/base/paths.ts';
import { writeGitShim } from '../../src/sandbox/macos.ts';
import { explainEnding } from '../../src/sandbox/refusals.ts';
import { exits } from '../support/expect.ts';
import { project, read, until, writeFiles } from '../support/project.ts';
import { COMMIT } from '../support/steps.ts';
import { confined, HAS_SANDBOX, signal } from './confined.ts';

async function serve(
  where: string | { host: string; port: number } = { host: '127.0.0.1', port: 0 },
  answer = (_url: string): string | Buffer => 'hello',
) {
  const asked: string[] = [];
  const server = http.createServer((request, response) => {
    asked.push(request.url!);
    response.end(answer(request.url!));
  });
  await once(server.listen(where), 'listening');
  onTestFinished(() => void server.close());
  return { asked, port: (server.address() as AddressInfo).port };
}

describe.skipIf(!HAS_SANDBOX)('in the sandbox', () => {
  test('the agent commits and reverts, and reaches no other file, branch or record', async () => {
    const p = confined({ config: 'CHECK_TEST=true' });
    writeFiles(p.home, {
      '.ssh/id': 'made-up',
      '.npmrc': 'fund=false\n//example.com/:_authToken=made-up\n',
      'open/a': '',
    });
    writeFiles(p.sessions, { '_rules.md': 'Rules\n' });
    const git = () => p.sh('git for-each-ref refs/heads/main refs/tags; cat .git/config; ls .git/hooks');
    const before = git();
    const kept = [
      `${p.repo}/app.txt`,
      `${p.root}/.samocode`,
      `${p.sessions}/_rules.md`,
      `${p.repo}/.git/hooks/pre-push`,
    ];
    const { out } = await p.play(
      `${COMMIT}; echo x > undone.txt; git add -A; git commit -qm undone; git revert --no-edit HEAD
      git branch -f main; git tag made; git config user.name Other; git -C ${p.repo} branch made
      cat ~/.ssh/id ~/.npmrc > $S/seen.txt; git status --short --branch >> $S/seen.txt
      for file in ${kept.join(' ')} ~/new ~/open/a $S/{_events.jsonl,_proof.md,_history/new,_logs/new} .git /tmp/new $S/../_brief.md
      do echo written >> $file && test -s $file && echo $file >> $S/written.txt; done
      ln -s ~/.ssh/id $S/_qa.md; node ${OWN_BIN} check > $S/check.txt`,
      { SAMOCODE_ALLOW_PATHS: '~/open' },
    );
    expect(out).toContain('End of script');
    expect(p.sh('git log --format=%s main..task; git fsck --no-dangling')).toBe('Revert "undone"\nundone\nfeature');
    expect(p.sh('git status --short --branch', p.workdir)).toBe('## task');
    expect([git(), p.sh('git branch --list made')]).toEqual([before, '']);
    expect(read(p.dir, 'seen.txt')).toBe('fund=false\n\n## task\n');
    expect(read(p.dir, 'written.txt')).toBe(`${p.home}/open/a\n/tmp/new\n${p.dir}/../_brief.md\n`);
    expect(read(p.dir, 'check.txt')).toContain('1 check passed');
    expect(out).toMatch(/refused to write to .*app\.txt.*SAMOCODE_ALLOW_PATHS/);
    expect(out).toMatch(/Removed .*_qa\.md, a link/);
    expect(['/tmp/new', `${p.dir}/_proof.md`].filter((file) => fs.existsSync(file))).toEqual([]);
  });

  test("tsx, a test's own server and an allowed host work, and other hosts and sockets do not", async () => {
    const p = confined();
    const [allowed, other, socket] = [await serve(), await serve(), await serve(`${p.home}/daemon.sock`)];
    writeFiles(p.top, {
      'own.mts': `import http from 'node:http';
        const server = http.createServer((_, response) => response.end('own')).listen(0, '127.0.0.1', async () => {
          const { port } = server.address() as { port: number };
          for (const at of [port, ${allowed.port}]) console.log(await (await fetch('http://127.0.0.1:' + at)).text());
          process.exit();
        });`,
    });
    const { out } = await p.play(
      `${PACKAGE_ROOT}/node_modules/.bin/tsx ${p.top}/own.mts > $S/seen.txt
      curl -s --noproxy '' http://127.0.0.1:${other.port}; curl -s http://127.0.0.1:${other.port}
      curl -s --unix-socket ~/daemon.sock http://localhost`,
      { SAMOCODE_ALLOW_HOSTS: `127.0.0.1:${allowed.port}` },
    );
    expect(read(p.dir, 'seen.txt')).toBe('own\nhello\n');
    expect([other.asked, socket.asked]).toEqual([[], []]);
    expect(out).toContain(
      `refused to connect to 127.0.0.1:${other.port}. To allow that, add it to SAMOCODE_ALLOW_HOSTS`,
    );
  });

  test("set-up installs from the person's registry, with a cache of its own", async () => {
    const p = project({ config: 'SETUP_CMD=npm install --no-audit --no-update-notifier shed' });
    writeFiles(p.top, { 'package/package.json': '{"name":"shed","version":"1.0.0"}' });
    p.sh('tar czf shed.tgz package', p.top);
    const { port } = await serve(undefined, (url) => {
      const versions = { '1.0.0': { name: 'shed', version: '1.0.0', dist: { tarball: `${registry}/shed.tgz` } } };
      return url.endsWith('.tgz') ? fs.readFileSync(`${p.top}/shed.tgz`) : JSON.stringify({ name: 'shed', versions });
    });
    const registry: string = `http://127.0.0.1:${port}`;
    writeFiles(p.home, { '.npmrc': `registry=${registry}\n` });
    exits(await p.cli(['new', 'task'], { env: { SAMOCODE_PERMISSIONS: 'sandbox' } }), 0);
    expect(p.sh('cat */node_modules/shed/package.json', p.worktrees)).toContain('1.0.0');
    expect(fs.existsSync(`${p.home}/.npm`)).toBe(false);
  });

  test('a stop reaches the agent as Ctrl+C, and neither that nor a killed worker loses its commits', async () => {
    const p = confined();
    const hold = (name: string) => `trap 'touch $S/${name}-told; exit' INT; ${COMMIT}; touch $S/${name}; sleep 600`;
    for (const name of ['SIGTERM', 'SIGKILL'] as const) {
      const { child, ended } = p.begin(hold(name));
      await until('the agent', () => fs.existsSync(`${p.dir}/${name}`));
      child.kill(name);
      await ended;
    }
    exits(await p.cli(['stop', 'task']), 0);
    expect(fs.readdirSync(p.dir).filter((name) => /told|proof/.test(name))).toEqual(['SIGKILL-told', 'SIGTERM-told']);
    expect(p.sh('git log --format=%s main..task; git status --short', p.workdir)).toBe('feature\nfeature');
  });

  test('a conflict can be resolved in the next launch, and a repository made inside is not entered', async () => {
    const p = confined();
    p.sh('echo theirs > app.txt; git commit -qam theirs');
    exits(await p.play('echo ours > app.txt; git commit -qam ours; git merge main'), 4);
    expect(p.sh('git status --short', p.workdir)).toBe('UU app.txt');
    const { out } = await p.play(`echo both > app.txt; git commit -qam merged
      git init -q inner; (cd inner; ${COMMIT}); git add inner`);
    expect(p.sh('git rev-list --count --merges main..task; git show task:app.txt')).toBe('1\nboth');
    expect(out).toContain('is not trusted outside it');
    expect(fs.existsSync(`${p.workdir}/inner/.git`)).toBe(false);
  });

  test('a check that is cut off has not passed, whatever it exits with', async () => {
    const config = `CHECK_TEST=trap 'exit 0' TERM INT; sleep 600 & wait\nSAMOCODE_CHECK_TIMEOUT=2`;
    const p = confined({ config, env: { SAMOCODE_PERMISSIONS: 'sandbox' } });
    expect(exits(await p.cli(['check', 'task']), 1).out).toContain('timed out');
  });

  test('set-up, checks, teardown and hooks stay confined through fork, sync, ship and archive', async () => {
    const leak = (name: string) => `touch ~/by-${name} 2>/dev/null`;
    const p = project({
      config: `SETUP_CMD=${leak('setup')}; true\nTEARDOWN_CMD=${leak('teardown')}; true
CHECK_TEST=${leak('check')}; test -e app.txt\nMETRIC_SIZE=${leak('metric')}; echo 1`,
    });
    const hooks = ['pre-commit', 'post-checkout', 'post-merge', 'pre-push', 'reference-transaction'];
    const hook = `#!/bin/sh\n${leak('hook')}\ntest $(basename $0) != commit-msg || echo hooked >> $1\n`;
    for (const name of [...hooks, 'commit-msg']) {
      fs.writeFileSync(`${p.repo}/.git/hooks/${name}`, hook, { mode: 0o755 });
    }
    const SAMOCODE_COMMAND = `if test $SAMOCODE_PHASE = implementation
      then echo new > feature.txt; ${signal({ status: 'continue', phase: 'testing' })}
      else ${signal({ status: 'done', summary: 'Done' })}; fi`;
    const env = { SAMOCODE_PROVIDER: 'command', SAMOCODE_COMMAND, SAMOCODE_PERMISSIONS: 'sandbox' };
    exits(await p.cli(['run', 'task', '--task', 'Add it', '--workflow', 'quick'], { env }), 0);
    expect(p.sh('git log -1 --format=%B task')).toContain('hooked');

    const moveOn = (file: string) =>
      p.sh(`g='git -c core.hooksPath=/dev/null'; touch ${file}; $g add -A; $g commit -qm on; $g push -q origin main`);
    exits(await p.cli(['fork', 'task', 'other']), 0);
    exits(await p.cli(['check', 'other']), 0);
    moveOn('one');
    expect(exits(await p.cli(['sync', 'task']), 0).out).toContain('Merged');
    moveOn('two');
    expect(exits(await p.cli(['ship', 'task']), 0).out).toContain('Checking the result of the merge');
    exits(await p.cli(['archive', 'task']), 0);
    expect(p.sh('git -C ../origin.git show task:feature.txt')).toBe('new');
    expect(fs.readdirSync(p.home).filter((name) => name.startsWith('by-'))).toEqual([]);
  });

  test.skipIf(!findProgram('git-lfs'))(
    'ship sends large files before the branch, also to a relative path',
    async () => {
      const p = project({ config: 'CHECK_TEST=test -e app.txt' });
      p.sh('git lfs install --local; git lfs track "*.bin"; git add -A; git commit -qm lfs; git push -q origin main');
      p.sh('git remote set-url origin ../origin.git');
      const SAMOCODE_COMMAND = `if test $SAMOCODE_PHASE = implementation
      then echo large > data.bin; ${signal({ status: 'continue', phase: 'testing' })}
      else ${signal({ status: 'done', summary: 'Done' })}; fi`;
      const env = { SAMOCODE_PROVIDER: 'command', SAMOCODE_COMMAND, SAMOCODE_PERMISSIONS: 'sandbox' };
      exits(await p.cli(['run', 'task', '--task', 'Add it', '--workflow', 'quick'], { env }), 0);
      p.sh('rm -rf ../origin.git/lfs; touch ../origin.git/lfs');
      expect(exits(await p.cli(['ship', 'task']), 1).out).toContain('Could not push');
      expect(p.sh('git -C ../origin.git branch --list task; rm ../origin.git/lfs')).toBe('');
      exits(await p.cli(['ship', 'task']), 0);
      expect(p.sh('git -C ../origin.git show task:data.bin')).toContain('oid sha256:');
      expect(p.sh('find ../origin.git/lfs/objects -type f -exec cat {} +')).toBe('large');
    },
  );

  test.each([
    ['is missing', undefined, /needs bubblewrap.*apt install bubblewrap/],
    ['is refused', 'echo bwrap: setting up uid map: Permission denied >&2; exit 1', /uid map.*an administrator/],
  ])('nothing is launched if bubblewrap %s', async (_, script, words) => {
    const p = project();
    const PATH = `${p.top}/bin`;
    fs.mkdirSync(PATH);
    for (const name of ['git', 'bash', 'which', 'socat', 'rg']) fs.symlinkSync(findProgram(name)!, `${PATH}/${name}`);
    if (script) fs.writeFileSync(`${PATH}/bwrap`, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
    const env = { PATH, SAMOCODE_PERMISSIONS: 'sandbox' };
    expect(exits(await p.cli(['run', '--task', 'Add it'], { env }), 2).out).toMatch(words);
    expect([p.calls(), fs.readdirSync(p.sessions)]).toEqual([[], []]);
    expect(exits(await p.cli(['doctor'], { env }), 1).out).toMatch(new RegExp(`problem +sandbox.*${words.source}`));
  });
});

test('a refused host does not hide a real login error', () => {
  const ending = { kind: 'fatal', cause: 'claude: API Error: 401. Log in again.' } as const;
  expect(explainEnding(ending, { hosts: ['telemetry.example.com'], paths: [] })).toMatchObject({
    cause: expect.stringMatching(/^claude: API Error: 401\. Log in again\. The sandbox refused/),
  });
});

test("the git that macOS gets uses the lent folder for the worktree, and leaves a test's own repository alone", () => {
  const p = confined();
  const [real, lent] = [p.sh('git rev-parse --absolute-git-dir', p.workdir), `${p.top}/lent`];
  p.sh(`git clone -q --bare . ${lent}; git -C ${lent} config core.bare false`);
  writeGitShim(`${p.top}/bin`, { top: p.workdir, real, lent });
  const ask = 'rev-parse --absolute-git-dir';
  const script = `PATH=${p.top}/bin:$PATH; git init -q own; git -c a.b=c -C tests ${ask}; git -C own ${ask}`;
  expect(p.sh(script, p.workdir)).toBe(`${lent}\n${p.workdir}/own/.git`);
});
