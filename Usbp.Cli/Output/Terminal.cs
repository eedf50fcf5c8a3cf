using System.Text.Json.Nodes;

namespace Usbp.Cli;

/// <summary>Where a command prints.</summary>
internal class Terminal(TextWriter output, TextWriter error)
{
    public TextWriter Output => output;

    public TextWriter Error => error;

    /// <summary>The width of the screen, or null if the output goes to a pipe or a file.</summary>
    public virtual int? Columns => null;

    /// <summary>Whether the program that read the output has gone, as <c>head</c> does.</summary>
    public virtual bool IsClosed => false;

    public static Terminal OfProcess() => new ProcessTerminal();

    public Printer CreatePrinter() => new(output, Columns);

    public void Print(JsonNode json, bool indented = true) => output.WriteLine(Json.ToText(json, indented));

    private sealed class ProcessTerminal() : Terminal(Console.Out, Console.Error)
    {
        private const int StandardOutput = 1;

        public override int? Columns =>
            !Console.IsOutputRedirected && Environment.GetEnvironmentVariable("TERM") != "dumb" && Console.WindowWidth is > 0 and var width ? width : null;

        // .NET ignores SIGPIPE and hides the error of writing to a broken pipe.
        public override bool IsClosed => OperatingSystem.IsLinux() && Libc.WaitFor(StandardOutput, events: 0, milliseconds: 0);
    }
}
