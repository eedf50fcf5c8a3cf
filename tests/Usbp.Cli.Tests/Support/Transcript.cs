using System.Text;

namespace Usbp.Cli.Tests;

/// <summary>A writer that can be read while another thread writes.</summary>
public sealed class Transcript : TextWriter
{
    private readonly StringBuilder text = new();

    public override Encoding Encoding => Encoding.UTF8;

    public override void Write(char value) => Write(value.ToString());

    public override void WriteLine(string value) => Write(value + "\n");

    public override void Write(string value)
    {
        lock (text)
        {
            text.Append(value);
        }
    }

    public override string ToString()
    {
        lock (text)
        {
            return text.ToString();
        }
    }
}
