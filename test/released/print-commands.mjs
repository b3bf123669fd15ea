// Loaded before the command line, which then prints its commands, arguments and flags instead of running.
import { createRequire } from "node:module";

const { Command } = createRequire(process.argv[1])("commander");

function print(command, name) {
  const written = command.registeredArguments.map((argument) => {
    const text = argument.name() + (argument.variadic ? "..." : "");
    return argument.required ? `<${text}>` : `[${text}]`;
  });
  console.log([name, ...written].join(" "));
  for (const { short, long, required, optional, variadic, defaultValue, envVar, argChoices = [] } of command.options) {
    const value = (required || optional) && (variadic ? "VALUES" : "VALUE");
    const usual = defaultValue !== undefined && `= ${JSON.stringify(defaultValue)}`;
    const choices = argChoices.map((choice) => `|${choice}`);
    console.log([name, long, short, value, ...choices, envVar && `$${envVar}`, usual].filter(Boolean).join(" "));
  }
  for (const subcommand of command.commands) print(subcommand, `${name} ${subcommand.name()}`);
}

Command.prototype.parseAsync = async function () {
  print(this, this.name());
};
