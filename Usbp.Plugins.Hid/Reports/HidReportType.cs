namespace Usbp.Plugins.Hid;

/// <summary>The three kinds of report, numbered as in GET_REPORT (HID 1.11 section 7.2.1).</summary>
public enum HidReportType
{
    /// <summary>From the device to the host.</summary>
    Input = 1,

    /// <summary>From the host to the device.</summary>
    Output = 2,

    /// <summary>A setting that the host reads and writes.</summary>
    Feature = 3,
}
