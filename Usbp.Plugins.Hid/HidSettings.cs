namespace Usbp.Plugins.Hid;

/// <summary>Turns a user's settings into options.</summary>
internal static class HidSettings
{
    public static HidOptions Read(DriverSettings settings)
    {
        var defaults = new HidOptions();
        var (kind, descriptor) = (settings.GetChoice<HidKind>("kind"), settings.GetPath("descriptor"));
        if (kind is not null && descriptor is not null)
        {
            throw settings.Error("kind", "and 'descriptor' both say what the device is, so give only one");
        }

        return new()
        {
            Kind = kind ?? defaults.Kind,
            Descriptor = descriptor is null ? null : HidReportDescriptor.Load(descriptor),
            Input = settings.GetPath("input"),
            InputFormat = settings.GetChoice<HidInputFormat>("format"),
            Interval = Milliseconds("interval", 1, byte.MaxValue) ?? defaults.Interval,
            Pace = Milliseconds("pace", 0, 10_000) ?? defaults.Pace,
            Delay = Milliseconds("delay", 0, 600_000) ?? defaults.Delay,
        };

        TimeSpan? Milliseconds(string key, int minimum, int maximum) =>
            settings.GetInteger(key, minimum, maximum) is { } count ? TimeSpan.FromMilliseconds(count) : null;
    }
}
