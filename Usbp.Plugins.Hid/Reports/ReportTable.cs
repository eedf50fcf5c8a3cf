namespace Usbp.Plugins.Hid;

/// <summary>The current value of every report, which GET_REPORT reads and the idle rate repeats. It can be used from any thread.</summary>
internal sealed class ReportTable(HidReportDescriptor descriptor)
{
    private readonly Dictionary<int, byte[]> values = [];

    public HidReportDescriptor Descriptor => descriptor;

    /// <summary>Keeps a whole, declared report. A movement happens once, so an input report is kept without its relative fields.</summary>
    public void Store(HidReportType type, ReadOnlySpan<byte> report)
    {
        var id = descriptor.IdOf(report);
        lock (values)
        {
            var value = Value(type, id);
            report.CopyTo(value);
            var relative = type == HidReportType.Input ? descriptor.RelativeBits(type, id) : [];
            for (var i = 0; i < relative.Length; i++)
            {
                value[i] &= (byte)~relative[i];
            }
        }
    }

    public void Read(HidReportType type, byte id, Span<byte> destination)
    {
        lock (values)
        {
            Value(type, id).CopyTo(destination);
        }
    }

    public void Clear(HidReportType type)
    {
        lock (values)
        {
            foreach (var id in descriptor.Ids(type))
            {
                values.Remove(HidReportDescriptor.Key(type, id));
            }
        }
    }

    private byte[] Value(HidReportType type, byte id)
    {
        var key = HidReportDescriptor.Key(type, id);
        if (!values.TryGetValue(key, out var value))
        {
            values[key] = value = new byte[descriptor.GetLength(type, id)!.Value];
            value[0] = id;
        }

        return value;
    }
}
