#!/usr/bin/env node
import { Command, CommanderError } from "commander";
import { description, version } from "../../package.json";
import { InputError, messageOf } from "../errors.js";
import { addFieldCommand } from "./field.js";
import { addFigureCommand } from "./figure.js";
import { addGenerateCommand } from "./generate.js";
import { addMoveCommand } from "./move.js";
import { addPresetsCommand } from "./presets.js";
import { addSolveCommands } from "./solve.js";

const EXIT_UNSOLVED = 1;
const EXIT_BAD_INPUT = 2;

function exitCodeFor(error: unknown): number {
  // Commander has printed its own message already.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT_BAD_INPUT;
  // A closed pipe, as after `| head`, is not an error.
  if ((error as NodeJS.ErrnoException | undefined)?.code === "EPIPE") return 0;
  console.error(`heleshaw: ${messageOf(error)}`);
  return error instanceof InputError ? EXIT_BAD_INPUT : EXIT_UNSOLVED;
}

const program = new Command("heleshaw").description(description).version(version).exitOverride();
addSolveCommands(program);
addMoveCommand(program);
addFigureCommand(program);
addFieldCommand(program);
addPresetsCommand(program);
addGenerateCommand(program);
process.exitCode = await program.parseAsync().then(() => 0, exitCodeFor);
