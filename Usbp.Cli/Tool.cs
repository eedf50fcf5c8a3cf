using System.CommandLine;
using System.CommandLine.Invocation;
using Microsoft.Extensions.Logging;

namespace Usbp.Cli;

/// <summary>The command line: which commands there are, what they take, and how they end.</summary>
/// <param name="terminal">Where to print.</param>
/// <param name="stop">Ends a command that runs until it is interrupted, as a signal does.</param>
internal sealed class Tool(Terminal terminal, CancellationToken stop = default)
{
    private const int Done = 0;
    private const int Failed = 1;
    private const int WrongUsage = 2;
    private const string SpecHelp = "PLUGIN or PLUGIN:key=value,key=value, where ,, is a comma. Later ones have higher priority";

    private readonly Options options = new();
    private readonly Dictionary<Command, Func<ParseResult, ILoggerFactory, Task>> actions = [];

    /// <summary>The kernel's side of attaching.</summary>
    public Vhci Vhci { get; init; } = new();

    /// <returns>The exit status.</returns>
    public async Task<int> RunAsync(IReadOnlyList<string> arguments)
    {
        var verbose = false;
        try
        {
            arguments = arguments is ["help", ..] ? [.. arguments.Skip(1), "--help"] : arguments;

            // With response files on, a value that starts with @ would be read as a file.
            var line = Describe().Parse(arguments, new() { ResponseFileTokenReplacer = null, EnablePosixBundling = false });
            if (line.Action is not (null or ParseErrorAction))
            {
                return line.Invoke(new() { Output = terminal.Output, Error = terminal.Error });
            }

            Usage.Check(line, arguments);
            verbose = line.GetValue(options.Verbose);
            using var logs = new LineLog(terminal.Error, verbose ? LogLevel.Debug : LogLevel.Information);
            await actions[line.CommandResult.Command](line, logs);
            return Done;
        }
        catch (Exception failure)
        {
            var expected = DriverFailure.IsExpected(failure);
            var lines = expected ? [failure.Message]
                : verbose ? failure.ToString().Split(Environment.NewLine)
                : new[] { $"{failure.GetType().Name}: {failure.Message} (--verbose shows where)" };
            Array.ForEach(lines, text => terminal.Error.WriteLine(SafeText.Escape($"usbp: {text}")));
            return failure is SettingsException ? WrongUsage : Failed;
        }
    }

    private static Argument<string[]> Words(string name, string description, ArgumentArity arity) => new(name) { Description = description, Arity = arity };

    private static Argument<string> OptionalWord(string name, string description) => new(name) { Description = description, Arity = ArgumentArity.ZeroOrOne };

    private RootCommand Describe()
    {
        var root = new RootCommand("Runs a USB device, and changes what it is while it runs.") { options.Verbose };
        root.Directives.Clear();
        foreach (var command in (Command[])[Run(), Plan(), Demo(), Plugins(), Profiles(), Status(), .. Changes(), Attach()])
        {
            root.Add(command);
        }

        return root;
    }

    private Command Run()
    {
        var specs = Words("SPEC", SpecHelp, ArgumentArity.ZeroOrMore);
        return With(
            new("run", "Serve the device until interrupted")
            {
                specs, options.Profile, options.Mixed, options.Id, options.Config, options.Plugins, options.Controller, options.Listen, options.Allow,
                options.Attach, options.Udc, options.WaitForUdc, options.SwitchRole, options.RoleSwitch, options.Join, options.Capture, options.Socket,
            },
            (line, logs) =>
            {
                var request = options.ReadDevice(line, line.GetValue(specs) ?? []);
                var run = new RunCommand(request, options.ReadSocket(line), terminal, logs)
                {
                    Capture = Options.FullPath(line, options.Capture),
                    Vhci = line.GetValue(options.Attach) ? Vhci : null,
                };
                return request.ExplainAsync(UntilStoppedAsync(run.RunAsync));
            });
    }

    private Command Plan()
    {
        var specs = Words("SPEC", SpecHelp, ArgumentArity.ZeroOrMore);
        var strict = Options.Flag("--strict", "Exit with 1 if a driver or a plugin's file is left out");
        return With(
            new("plan", "Show what the device would be, opening and creating nothing")
            {
                specs, options.Profile, options.Mixed, options.Id, options.Config, options.Plugins, options.Json, strict,
            },
            (line, _) =>
            {
                var request = options.ReadDevice(line, line.GetValue(specs) ?? []);
                return request.ExplainAsync(new PlanCommand(terminal).RunAsync(request, line.GetValue(options.Json), line.GetValue(strict)));
            });
    }

    private Command Demo() =>
        With(new("demo", "Transform a device against a host in this process; needs no privileges"), (_, _) => new Demo(terminal.CreatePrinter()).RunAsync());

    private Command Plugins()
    {
        var name = OptionalWord("NAME", "Show only this plugin");
        return With(
            new("plugins", "List the plugins and their settings") { name, options.Plugins, options.Json },
            (line, _) => new PluginsCommand(terminal).RunAsync(line.GetValue(name), Options.FullPath(line, options.Plugins), line.GetValue(options.Json)));
    }

    private Command Profiles()
    {
        var name = OptionalWord("NAME", "Show this table, or the one in this file, in full");
        return With(new("profiles", "List the capability tables") { name, options.Json }, (line, _) =>
        {
            new ProfilesCommand(terminal).Run(line.GetValue(name), line.GetValue(options.Json));
            return Task.CompletedTask;
        });
    }

    private Command Status()
    {
        var watch = Options.Flag("--watch", "Show it each second, with the rate of each endpoint");
        return With(new("status", "Show the running device: its plan, host and counters") { options.Json, watch, options.Socket }, (line, _) =>
        {
            var status = new StatusCommand(new(options.ReadSocket(line)), terminal, line.GetValue(options.Json));
            return line.GetValue(watch) ? UntilStoppedAsync(status.WatchAsync) : status.ShowAsync(stop);
        });
    }

    private Command[] Changes() =>
    [
        Change("add", "Add drivers to the running device", Words("SPEC", SpecHelp, ArgumentArity.OneOrMore)),
        Change("remove", "Remove drivers from the running device", Words("NAME", "A driver's name, as status shows it", ArgumentArity.OneOrMore)),
        Change("switch", "Replace every driver of the running device", Words("SPEC", $"{SpecHelp}. Or the name of a personality", ArgumentArity.OneOrMore)),
    ];

    private Command Change(string name, string description, Argument<string[]> words) => With(
        new(name, description) { words, options.Json, options.Socket },
        (line, _) => new StatusCommand(new(options.ReadSocket(line)), terminal, line.GetValue(options.Json)).ChangeAsync(name, line.GetValue(words)!, stop));

    private Command Attach()
    {
        var server = OptionalWord("HOST[:PORT]", "The USB/IP server (default 127.0.0.1:3240)");
        var busId = Options.Value("--busid", "ID", "The device on that server (default 1-1)");
        return With(new("attach", "Keep the device plugged into this Linux host, across transforms and restarts") { server, busId }, (line, logs) =>
        {
            var attacher = new Attacher(
                Vhci,
                line.GetValue(server) is { } text ? Options.Parse("The server", text, HostAndPort.Parse) : HostAndPort.Default,
                Options.Parse(busId.Name, Options.Text(line, busId) ?? "1-1", DeviceImport.ParseBusId),
                logs.CreateLogger("attach"));
            Vhci.Check();
            return UntilStoppedAsync(attacher.RunAsync);
        });
    }

    private Command With(Command command, Func<ParseResult, ILoggerFactory, Task> action)
    {
        actions.Add(command, action);
        return command;
    }

    private async Task UntilStoppedAsync(Func<CancellationToken, Task> run)
    {
        using var signals = new StopSignals(stop);
        try
        {
            await run(signals.Token);
        }
        catch (OperationCanceledException) when (signals.Token.IsCancellationRequested)
        {
            // Being told to stop is how these commands succeed.
        }
    }
}
