import path from 'node:path';
import { isFolder, listFolder } from '../../base/files.ts';
import type { Folder, Toolchain } from './toolchain.ts';

const EVERY_TEST_FILE = `ruby -Ilib -Itest -e 'Dir["test/**/{test_*,*_test}.rb"].each { |file| require "./#{file}" }'`;

function hasRubyIn(folder: Folder, name: string): boolean {
  const dir = path.join(folder.path, name);
  return isFolder(dir) && listFolder(dir).some((file) => file.endsWith('.rb'));
}

function testCommand(folder: Folder, exec: string): string | undefined {
  if (folder.has('.rspec') || (hasRubyIn(folder, 'spec') && !/minitest/i.test(folder.read('Rakefile')))) {
    return `${exec}rspec`;
  }
  if (!hasRubyIn(folder, 'test') && !hasRubyIn(folder, 'spec')) return undefined;
  if (folder.read('bin/rails')) return 'bin/rails test';
  return exec + (/TestTask|task\W+test\b|\bHoe\b/.test(folder.read('Rakefile')) ? 'rake test' : EVERY_TEST_FILE);
}

export const ruby: Toolchain = (folder) => {
  const bundled = folder.has('Gemfile', 'gems.rb');
  const exec = bundled ? 'bundle exec ' : '';
  const linter = folder.has('.standard.yml') ? 'standardrb' : folder.has('.rubocop.yml') ? 'rubocop' : undefined;
  const TEST = testCommand(folder, exec);
  // A Gemfile alone is often there for a tool, such as Jekyll or CocoaPods.
  if (!TEST && !linter) return undefined;
  return { setup: bundled ? 'bundle install' : undefined, TEST, LINT: linter && exec + linter };
};
