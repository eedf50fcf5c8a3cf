namespace Usbp.Engine;

/// <summary>Why a plugin's file is not in force.</summary>
public sealed record PluginProblem
{
    internal PluginProblem(string file, string cause)
    {
        // A cause that starts with this file's name would say it twice.
        (File, Cause) = (file, TextFile.OneLine(cause.StartsWith(file + ": ", StringComparison.Ordinal) ? cause[(file.Length + 2)..] : cause));
    }

    /// <summary>The full path of the file or folder.</summary>
    public string File { get; }

    /// <summary>One line that gives the cause and, where there is one, the remedy.</summary>
    public string Cause { get; }

    /// <summary>The file and the cause, on one line.</summary>
    public override string ToString() => $"{TextFile.OneLine(File)}: {Cause}";
}
