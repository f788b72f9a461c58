import path from 'node:path';
import { isFolder, listFolder } from '../../base/files.ts';
import { shellQuote } from '../../base/text.ts';
import type { Folder, Toolchain } from './toolchain.ts';

const CONFIG_FILES = ['pyproject.toml', 'setup.py', 'setup.cfg', 'tox.ini'];
const REQUIREMENTS = /^(?:(?:dev|test)[-_])?requirements(?:[-_](?:dev|tests?))?\.txt$/;
const TEST_FILE = /^(?:test_.*|.*_test|conftest)\.py$/;

interface Environment {
  setup?: string;
  run: (tool: string) => string;
}

function hasTestFiles(folder: Folder): boolean {
  const nested = ['tests', 'test'].map((name) => path.join(folder.path, name)).filter(isFolder);
  return [...folder.names, ...nested.flatMap(listFolder)].some((name) => TEST_FILE.test(name));
}

/** The optional dependency sets that usually hold the test tools. No installer includes them unasked. */
function developmentExtras(pyproject: string): string[] {
  const table = pyproject.split(/^(?=\[)/m).find((part) => part.startsWith('[project.optional-dependencies]')) ?? '';
  return table.match(/^(?:dev|tests?|testing|lint)(?= *=)/gm) ?? [];
}

function uv(folder: Folder, pyproject: string): Environment {
  const extras = developmentExtras(pyproject).map((extra) => ` --extra ${extra}`);
  const isDeclared = (tool: string) => new RegExp(`["']${tool}\\b`).test(pyproject);
  return {
    setup: `uv sync${folder.has('uv.lock') ? ' --frozen' : ''}${extras.join('')}`,
    run: (tool) => `uv run ${isDeclared(tool) ? '' : `--with ${tool} `}${tool}`,
  };
}

function poetry(pyproject: string): Environment {
  const extras = developmentExtras(pyproject).map((extra) => ` --extras ${extra}`);
  return { setup: `poetry install --no-interaction${extras.join('')}`, run: (tool) => `poetry run ${tool}` };
}

// Each worktree gets its own environment: in a shared one, an editable install would import another checkout's code.
function pip(folder: Folder, pyproject: string, tools: string[]): Environment {
  const sources = folder.names.filter((name) => REQUIREMENTS.test(name)).map((name) => `-r ${name}`);
  if (folder.has('setup.py') || /^\[(?:project|build-system)\]/m.test(pyproject)) {
    const extras = developmentExtras(pyproject).join(',');
    sources.push(`-e ${shellQuote(extras ? `.[${extras}]` : '.')}`);
  }
  if (!sources.length) return { run: (tool) => (tool === 'pytest' ? 'python3 -m pytest' : tool) };
  return {
    setup: `python3 -m venv .venv && .venv/bin/pip install ${[...sources, ...tools].join(' ')}`,
    run: (tool) => `.venv/bin/python -m ${tool}`,
  };
}

function environment(folder: Folder, tools: string[]): Environment {
  const pyproject = folder.read('pyproject.toml');
  if (folder.has('uv.lock')) return uv(folder, pyproject);
  if (folder.has('poetry.lock') || /^\[tool\.poetry\b/m.test(pyproject)) return poetry(pyproject);
  return /^\[tool\.uv\b/m.test(pyproject) ? uv(folder, pyproject) : pip(folder, pyproject, tools);
}

export const python: Toolchain = (folder) => {
  const files = folder.names.filter((name) => CONFIG_FILES.includes(name) || REQUIREMENTS.test(name));
  const config = files.map(folder.read).join('\n').replace(/#.*/g, '');
  const pytest = /\bpytest\b/.test(config) || folder.has('pytest.ini', 'pytest.toml') || hasTestFiles(folder);
  const ruff = /\bruff\b/.test(config) || folder.has('ruff.toml', '.ruff.toml');
  if (!files.length && !pytest && !ruff) return undefined;
  const { setup, run } = environment(folder, [...(pytest ? ['pytest'] : []), ...(ruff ? ['ruff'] : [])]);
  return { setup, TEST: pytest ? run('pytest') : undefined, LINT: ruff ? `${run('ruff')} check .` : undefined };
};
