using System.Text;

namespace Usbp.Plugins.Hid.Tests;

/// <summary>The input is a descriptor file, binary or text.</summary>
public static class DescriptorFuzzTarget
{
    public static IEnumerable<byte[]> Seeds() =>
        [BootDescriptors.Keyboard.ToArray(), Samples.Custom.Descriptor.Bytes.ToArray(), Encoding.UTF8.GetBytes($"/* panel */ {Samples.Panel} // end")];

    public static void Run(byte[] input)
    {
        HidReportDescriptor descriptor;
        try
        {
            descriptor = HidReportDescriptor.Parse(HidReportDescriptor.Decode(input));
        }
        catch (Exception refusal) when (refusal is SettingsException or FormatException)
        {
            Assert.DoesNotContain(refusal.Message, char.IsControl);
            return;
        }

        var table = new ReportTable(descriptor);
        foreach (var type in Enum.GetValues<HidReportType>())
        {
            foreach (var id in descriptor.Ids(type))
            {
                var report = new byte[descriptor.GetLength(type, id).Value];
                Assert.InRange(report.Length, id == 0 ? 1 : 2, 4096);
                table.Read(type, id, report);
                descriptor.Check(type, report);
                table.Store(type, report);
            }
        }
    }
}
