using Spectre.Console;

namespace Usbp.Cli;

/// <summary>Prints lines and tables. Whatever it is given is shown as text, never taken for markup or terminal codes.</summary>
/// <param name="writer">Where to print.</param>
/// <param name="columns">The terminal's width, or null for a pipe or a file, where nothing is wrapped or styled.</param>
internal sealed class Printer(TextWriter writer, int? columns)
{
    private const string Gap = "  ";
    private const int NarrowestLastColumn = 20;

    private readonly bool styled = columns is not null && string.IsNullOrEmpty(Environment.GetEnvironmentVariable("NO_COLOR"));
    private bool started;

    public void Line(string text = "")
    {
        started = true;
        writer.WriteLine(SafeText.Escape(text));
    }

    /// <summary>Begins a section.</summary>
    public void Heading(string text)
    {
        if (started)
        {
            Line();
        }

        started = true;
        writer.WriteLine(styled ? $"\e[1m{SafeText.Escape(text)}\e[0m" : SafeText.Escape(text));
    }

    /// <summary>Prints a section, unless it has no rows.</summary>
    public void Section(string heading, string[]? header, IEnumerable<string[]> rows)
    {
        if (rows.ToList() is { Count: > 0 } all)
        {
            Heading(heading);
            Table(header is null ? all : [header, .. all]);
        }
    }

    /// <summary>Aligns rows of equal length. Only the last column wraps, between words, so that no name or number is ever cut.</summary>
    public void Table(IEnumerable<string[]> rows)
    {
        var cells = rows.Select(row => Array.ConvertAll(row, SafeText.Escape)).ToList();
        var widths = Enumerable.Range(0, cells.Count == 0 ? 0 : cells[0].Length - 1).Select(column => cells.Max(row => row[column].GetCellWidth())).ToList();
        var indent = Gap.Length + widths.Sum(width => width + Gap.Length);
        var room = columns - indent is >= NarrowestLastColumn and var left ? left : int.MaxValue;
        foreach (var row in cells)
        {
            var start = Gap + string.Concat(widths.Select((width, column) => row[column] + new string(' ', width - row[column].GetCellWidth()) + Gap));
            foreach (var part in Wrap(row[^1], room))
            {
                Line((start + part).TrimEnd());
                start = new string(' ', indent);
            }
        }
    }

    private static IEnumerable<string> Wrap(string text, int width)
    {
        List<string> line = [];
        var used = 0;
        foreach (var word in text.Split(' '))
        {
            if (line.Count > 0 && used + word.GetCellWidth() > width)
            {
                yield return string.Join(' ', line);
                (line, used) = ([], 0);
            }

            line.Add(word);
            used += word.GetCellWidth() + 1;
        }

        yield return string.Join(' ', line);
    }
}
