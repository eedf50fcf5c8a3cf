using System.CommandLine;
using System.CommandLine.Parsing;

namespace Usbp.Cli;

/// <summary>Says in one line what is wrong with a command line.</summary>
internal static class Usage
{
    /// <exception cref="SettingsException">The line is wrong.</exception>
    public static void Check(ParseResult line, IReadOnlyList<string> arguments)
    {
        var command = line.CommandResult.Command;
        var root = line.RootCommandResult.Command;

        // The parser would turn --mixed=false into --mixed and a spec.
        var flags = command.Options.Where(one => one.Arity.MaximumNumberOfValues == 0).Select(one => one.Name);
        if (flags.FirstOrDefault(name => arguments.Any(word => word.StartsWith($"{name}=", StringComparison.Ordinal))) is { } flag)
        {
            throw new SettingsException($"{flag} takes no value. Give it alone, or leave it out.");
        }

        // The parser hands an unknown option to the list of specs.
        var stray = line.CommandResult.Children.OfType<ArgumentResult>().SelectMany(argument => argument.Tokens).Select(token => token.Value);
        var suspects = line.UnmatchedTokens.Concat(line.Tokens.Any(token => token.Type == TokenType.DoubleDash) ? [] : stray);
        if (suspects.FirstOrDefault(word => word is ['-', _, ..]) is { } option)
        {
            var name = option.Split('=')[0];
            var known = command.Options.Concat(root.Options.Where(shared => shared.Recursive)).Select(one => one.Name).Distinct();
            var owners = root.Subcommands.Where(other => other.Options.Any(one => one.Name == name)).Select(other => other.Name).ToList();
            throw new SettingsException(
                owners.Count == 0 ? $"There is no option '{option}'. {Spelling.Suggest(name, known)}"
                : command == root || owners.Contains(command.Name)
                    ? $"{name} comes after the command, as in 'usbp {(command == root ? owners[0] : command.Name)} {name}'."
                : $"{name} is an option of {string.Join(", ", owners)}, not of {command.Name}.");
        }

        if (command == root && line.Errors.Count > 0)
        {
            var names = root.Subcommands.Select(one => one.Name);
            throw new SettingsException(line.UnmatchedTokens is [var word, ..]
                ? $"There is no command '{word}'. {Spelling.Suggest(word, names)}"
                : $"Give a command: {string.Join(", ", names)}. See 'usbp --help'.");
        }

        if (line.Errors is [var first, ..])
        {
            throw new SettingsException($"{first.Message} See 'usbp {command.Name} --help'.");
        }
    }
}
