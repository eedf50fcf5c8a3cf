namespace Usbp.Engine.Tests;

/// <summary>What the scenarios say to a device.</summary>
internal static class Wire
{
    public static SetupPacket Get(StandardRequest request, RequestRecipient recipient = RequestRecipient.Device, int value = 0, int index = 0, int length = 2) =>
        SetupPacket.In(RequestKind.Standard, recipient, (byte)request, value, index, length);

    public static SetupPacket Set(StandardRequest request, int value, RequestRecipient recipient = RequestRecipient.Device, int index = 0) =>
        SetupPacket.Out(RequestKind.Standard, recipient, (byte)request, value, index);

    public static SetupPacket Ask(RequestRecipient recipient = RequestRecipient.Interface, int index = 0, byte request = 1) =>
        SetupPacket.In(RequestKind.Vendor, recipient, request, 0, index, 64);

    public static async Task<string> WhoAsync(this UsbHost host, SetupPacket setup) => System.Text.Encoding.UTF8.GetString(await host.ControlInAsync(setup));

    public static async Task StallsAsync(this UsbHost host, SetupPacket setup) => await StallsAsync(host.ControlAsync(setup, new byte[setup.Length]).AsTask());

    public static async Task StallsAsync(Task transfer) => Assert.Equal(TransferStatus.Stalled, (await Assert.ThrowsAsync<TransferException>(() => transfer)).Status);

    /// <summary>Sends a byte to an <see cref="EchoDriver"/>, and returns how many it says that it has echoed.</summary>
    public static async Task<int> EchoAsync(this UsbHost host, int number = 0, byte value = 42)
    {
        var (data, reply) = (host.Device.GetSetting(number, 0), new byte[1024]);
        await host.WriteAsync(data.BulkOut, new[] { value });
        Assert.Equal(5, await host.ReadAsync(data.BulkIn, reply));
        Assert.Equal(value, reply[0]);
        return BitConverter.ToInt32(reply, 1);
    }
}
