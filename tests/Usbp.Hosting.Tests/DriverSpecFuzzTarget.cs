using System.Text;

namespace Usbp.Hosting.Tests;

public static class DriverSpecFuzzTarget
{
    public static IEnumerable<byte[]> Seeds() => ["mass"u8.ToArray(), "mass:image=a,,b.img,readonly,name=disk,priority=0x10"u8.ToArray()];

    public static void Run(byte[] input)
    {
        DriverSpec spec;
        try
        {
            spec = DriverSpec.Parse(Encoding.UTF8.GetString(input));
        }
        catch (SettingsException refusal) when (!refusal.Message.Any(char.IsControl))
        {
            return;
        }

        if (!DriverSpec.Parse(spec.ToString()).SameAs(spec))
        {
            throw new InvalidOperationException($"'{spec}' does not read back as it was written.");
        }
    }
}
