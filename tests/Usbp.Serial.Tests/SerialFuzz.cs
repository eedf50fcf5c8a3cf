using Usbp.Controllers;

namespace Usbp.Serial.Tests;

/// <summary>
/// Plays bytes as a host against a serial driver on a loopback. The first byte picks the controller; each six after it are an
/// operation, a request code, a value and an index.
/// </summary>
internal sealed class SerialFuzz(string kind, TestDevice test, SerialDriverOptions options)
{
    private const int OperationSize = 6;
    private const int MostOperations = 64;

    // Each byte written is this, so any other byte that comes back is left over from somewhere else.
    private const byte Filler = 0x5A;

    private bool samplesPins;

    private UsbHost Host => test.Host;

    private HostInterface Data => Host.Device.Interfaces[^1];

    private bool IsFtdi => kind == "ftdi";

    public static async Task RunAsync(string kind, byte[] input)
    {
        using var line = MemoryLine.CreateLoopback();
        var options = new SerialDriverOptions { Line = line };
        var capabilities = ControllerProfiles.All[input.FirstOrDefault() % ControllerProfiles.All.Count];
        await using var test = await TestDevice.StartAsync(new TestDeviceOptions { Capabilities = capabilities }, Lines.Driver(kind, options));
        var fuzz = new SerialFuzz(kind, test, options);
        foreach (var step in input.Skip(1).Chunk(OperationSize).Where(step => step.Length == OperationSize).Take(MostOperations))
        {
            await fuzz.StepAsync(step[0], step[1], BitConverter.ToUInt16(step, 2), BitConverter.ToUInt16(step, 4)).SoonAsync();
            Assert.Null(test.Device.GetStatus().Drivers[0].Fault);
        }

        await test.Host.EnumerateAsync().SoonAsync();
        await using var client = await Lines.OpenAsync(kind, test.Host);
        var probe = Lines.Noise(1500);
        probe[0] = 1;
        var writing = client.WriteAsync(probe).AsTask();

        // ACM has no purge, so what the line still holds comes first.
        var echo = await client.ReceiveAsync(probe.Length);
        while (kind == "acm" && echo[0] == Filler)
        {
            var stale = echo.TakeWhile(data => data == Filler).Count();
            echo = [.. echo[stale..], .. await client.ReceiveAsync(stale)];
        }

        Lines.AssertSame(probe, echo);
        await writing.SoonAsync();
        Assert.Null(test.Device.GetStatus().Drivers[0].Fault);
    }

    private async Task StepAsync(byte operation, byte request, ushort value, ushort index)
    {
        var (requestKind, recipient) = IsFtdi ? (RequestKind.Vendor, RequestRecipient.Device) : (RequestKind.Class, RequestRecipient.Interface);
        var target = IsFtdi ? index : index % 3;
        var endpoint = Data.Endpoints[request % 2];
        samplesPins |= IsFtdi && (request, value >> 8) is (0x0B, 0x04);
        try
        {
            await ((operation % 12) switch
            {
                0 or 1 => Host.ControlOutAsync(SetupPacket.Out(requestKind, recipient, request, value, target)),
                2 => Host.ControlOutAsync(SetupPacket.Out(requestKind, recipient, request, 0, 0), LineCoding(value, index)),
                3 => AskAsync(SetupPacket.In(requestKind, recipient, request, value, target, value % 300)),
                4 => WithdrawnAsync(Data.BulkOut, [.. Enumerable.Repeat(Filler, value)]),
                5 => ReadAsync(1 + (value % 16)),
                6 => Host.HaltAsync(endpoint),
                7 => Host.ClearHaltAsync(endpoint),
                8 => Host.SetInterfaceAsync(request % Host.Device.Interfaces.Count, 0),
                9 => Host.EnumerateAsync(),
                10 => test.ChangeAsync(change => change.Replace(change.Drivers[0].Name, Lines.Driver(kind, options))),
                _ => test.ChangeAsync(change => change.Options = new() { Identity = new() { SerialNumber = new string('7', 1 + (value % 100)) } }),
            });
        }
        catch (TransferException refused) when (refused.Status == TransferStatus.Stalled)
        {
            // A stall is a proper answer.
        }

        static byte[] LineCoding(ushort value, ushort index) =>
            [(byte)value, (byte)(value >> 8), 0, 0, (byte)(index & 3), (byte)((index >> 2) & 7),
                .. Enumerable.Repeat((byte)(index >> 8), index % 64 < 56 ? 1 : 2)];
    }

    private async Task AskAsync(SetupPacket setup) => Assert.InRange((await Host.ControlInAsync(setup)).Length, 0, IsFtdi ? 2 : 7);

    private async Task ReadAsync(int packets)
    {
        var buffer = new byte[packets * Data.BulkIn.MaxPacketSize];
        foreach (var packet in buffer.Take(await WithdrawnAsync(Data.BulkIn, buffer)).Chunk(Data.BulkIn.MaxPacketSize))
        {
            Assert.True(!IsFtdi || (packet is [var modem, var status, ..] && (modem & 0x0F) == 1 && (status & 0x8F) == 0), "A packet has no status.");
            var isBreak = IsFtdi && packet is [_, 0x10 or 0x70, 0];
            Assert.True(samplesPins || isBreak || packet.Skip(IsFtdi ? 2 : 0).All(data => data == Filler), "A packet has bytes that nobody wrote.");
        }
    }

    /// <summary>Makes a transfer and cancels what does not move at once.</summary>
    private async Task<int> WithdrawnAsync(HostEndpoint endpoint, byte[] buffer)
    {
        using var cancel = new CancellationTokenSource();
        var transfer = endpoint.Address.Direction == UsbDirection.In
            ? Host.ReadAsync(endpoint, buffer, cancel.Token)
            : Host.WriteAsync(endpoint, buffer, cancel.Token);
        await cancel.CancelAsync();
        try
        {
            return await transfer;
        }
        catch (TransferCanceledException canceled)
        {
            return canceled.BytesTransferred;
        }
    }
}
