using static Usbp.Plugins.Mass.Tests.Rig;

namespace Usbp.Plugins.Mass.Tests;

/// <summary>
/// Drives Bulk-Only and SCSI. The first byte picks the controller. Each 21 bytes after it are a step: what to do, the drive and
/// direction, the command's length, the host's data length, and 16 bytes of command.
/// </summary>
public static class MassStorageFuzzTarget
{
    private const int StepSize = 21;

    // All data from the host is this byte, so a run of it in any reply but the writable disk's blocks has leaked from a buffer.
    private const byte Marker = 0xA5;

    public static void Run(byte[] input) => Task.Run(() => RunAsync(input)).WaitAsync(Wait.Patience).GetAwaiter().GetResult();

    public static IEnumerable<byte[]> Seeds()
    {
        string[] queries =
        [
            "12 00 00 00FF", "12 01 83 00FF", "03 00 00 00 12", "1A 00 3F 00 C0", "5A 00 3F 00 000000 00FF", "25", "23 00 00000000 00 00FC",
            "9E 10 0000000000000000 00000020", "A0 00 00 000000 00000100", "28 00 00000001 00 0001", "43 02 02 000000 00 00FF", "44 00 00000001 00 0008",
            "46 00 0000 000000 00FF", "4A 01 0000 10 0000 0008", "51 00 00000000 00 0022", "52 01 00000001 00 0024", "BE 00 00000001 000001 10",
            "AD 00 00000000 00 00 0010", "BD 00 000000000000 0008",
        ];
        string[] orders = ["2A 08 00000001 00 0004", "2F 02 00000001 00 0004", "15 10 00 00 18", "55 10 0000000000 0020", "1E 00 00 00 01", "1B 00 00 00 02", "35"];
        for (byte lun = 0; lun < 4; lun++)
        {
            yield return [lun, .. Step(0, 0, orders[0]), .. queries.SelectMany(query => Step(0, 0x80 | lun, query))];
            yield return [(byte)(lun + 3), .. orders.SelectMany(order => Step(0, lun, order))];
        }

        yield return [0, .. Enumerable.Range(7, 9).SelectMany(action => Step(action, 0, orders[0]))];

        static byte[] Step(int action, int flags, string command) =>
            [(byte)action, (byte)flags, 15, 0x08, 0x00, .. Hex(command), .. new byte[16 - Hex(command).Length]];
    }

    private static async Task RunAsync(byte[] input)
    {
        var options = new MassStorageOptions
        {
            Units =
            [
                new() { Size = 64 << 10 },
                new() { Size = 64 << 10, BlockSize = 4096, ReadOnly = true },
                new() { CdRom = true, Store = new MemoryBlockStore(1 << 20, 2048) },
            ],
        };
        var driver = new MassStorageDriver(options);
        await using var rig = await StartAsync(driver, Tables.Keys.ElementAt(input.FirstOrDefault() % Tables.Count));
        foreach (var step in input.Skip(1).Chunk(StepSize).Where(step => step.Length == StepSize).Take(64))
        {
            var (lun, toHost, length, command) = (step[1] & 3, step[1] >= 0x80, (step[3] << 8) | step[4], step[5..(6 + (step[2] & 15))]);
            var client = new MassStorageClient(rig.Host, lun: lun);
            switch (step[0] & 15)
            {
                case 7:
                    await rig.SendAsync(step[1..(1 + (step[1] % StepSize))]);
                    await client.ResetRecoveryAsync();
                    break;
                case 8 or 9 or 10:
                    await rig.SendAsync([.. "USBC"u8, .. step[..8], .. step[1..4], .. step[5..]]);
                    await ((step[0] & 3) switch
                    {
                        0 => client.ResetRecoveryAsync(),
                        1 => rig.Host.EnumerateAsync(),
                        _ => rig.Host.SetConfigurationAsync(1),
                    });
                    break;
                case 11:
                    await rig.Host.SetInterfaceAsync(client.Interface.Number, 0);
                    break;
                case 12:
                    await rig.SendAsync(Wrapper(command, (uint)length, toHost, (byte)lun));
                    if (rig.Test.Device.Controller.Capabilities.SupportsStall)
                    {
                        await rig.Host.HaltAsync(toHost ? client.Interface.BulkIn : client.Interface.BulkOut);
                    }

                    await client.ResetRecoveryAsync();
                    break;
                case 13:
                    await rig.ReplaceAsync(driver = new MassStorageDriver(options));
                    break;
                case 14:
                    var unit = driver.Units[lun % 3];
                    await (toHost ? unit.EjectAsync(force: true) : unit.InsertAsync(new MemoryBlockStore(1 << 20, 2048), force: true));
                    break;
                case 15:
                    await rig.Test.ChangeAsync(change => change.Options = change.Options with { Identity = new() { Release = (ushort)length } });
                    break;
                default:
                    await CommandAsync(client, command, toHost, length);
                    break;
            }
        }

        await rig.Host.EnumerateAsync();
        await driver.Units[0].InsertAsync(new MemoryBlockStore(1 << 20), force: true);
        Assert.Equal("06/28/00", await rig.ReadyAsync());
        await rig.AssertWorksAsync();
    }

    private static async Task CommandAsync(MassStorageClient client, byte[] command, bool toHost, int length)
    {
        var data = new byte[length];
        Array.Fill(data, toHost ? default : Marker);
        var result = await client.ExecuteAsync(command, toHost ? UsbDirection.In : UsbDirection.Out, data);
        if (toHost)
        {
            var readsWrittenBlocks = client.Lun == 0 && command[0] is 0x08 or 0x28 or 0xA8 or 0x88;
            var checkedFrom = readsWrittenBlocks ? length - (int)result.Residue : 0;
            Assert.True(data.AsSpan(checkedFrom).IndexOf([Marker, Marker, Marker, Marker, Marker]) < 0, "A reply carries bytes of an earlier transfer.");
        }

        if (result.Status == MassStorageStatus.PhaseError)
        {
            await client.ResetRecoveryAsync();
        }
        else if (result.Status == MassStorageStatus.Failed)
        {
            Assert.NotEqual(default, await client.RequestSenseAsync());
        }
    }
}
