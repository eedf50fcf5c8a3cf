namespace Usbp.Plugins.Dfu;

/// <summary>The reply to DFU_GETSTATUS (DFU 1.1 section 6.1.2).</summary>
internal readonly record struct StatusReply(FirmwareError Error, int PollMilliseconds, MachineState State)
{
    public void WriteTo(ControlRequest request) =>
        request.Reply([(byte)Error, (byte)PollMilliseconds, (byte)(PollMilliseconds >> 8), (byte)(PollMilliseconds >> 16), (byte)State, 0]);
}
