import { type Commands, type Folder, reachable, scriptCommands } from './toolchain.ts';

export function make(root: Folder): Commands {
  const makefile = root.read(['GNUmakefile', 'makefile', 'Makefile'].find((name) => root.has(name)) ?? 'Makefile');
  const rules = [...makefile.matchAll(/^(\w[\w .-]*):(?!:*=)([^#;\n]*)/gm)].map(([, targets = '', needs = '']) => ({
    targets: targets.split(' '),
    needs: needs.split(/\s+/).filter(Boolean),
  }));
  const rulesFor = (name: string) => rules.filter(({ targets }) => targets.includes(name));
  const needsOf = (name: string) => rulesFor(name).flatMap(({ needs }) => needs);
  const first = (...names: string[]) => names.find((name) => rulesFor(name).length);
  // Never `make install`, which installs the product on the machine.
  const setup = first('setup', 'deps');
  return {
    setup: setup && `make ${setup}`,
    ...scriptCommands(
      { TEST: first('test', 'tests', 'check'), LINT: first('lint'), TYPES: first('typecheck') },
      (name) => `make ${name}`,
      (name, test) => reachable(test, needsOf).includes(name),
    ),
  };
}
