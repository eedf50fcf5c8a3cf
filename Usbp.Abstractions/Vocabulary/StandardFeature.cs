namespace Usbp;

/// <summary>The feature selectors of SET_FEATURE and CLEAR_FEATURE (USB 2.0 table 9-6, USB 3.2 table 9-7).</summary>
internal static class StandardFeature
{
    public const ushort EndpointHalt = 0;
    public const ushort FunctionSuspend = 0;
    public const ushort RemoteWakeup = 1;
    public const ushort TestMode = 2;
    public const ushort U1Enable = 48;
    public const ushort U2Enable = 49;
}
