namespace Usbp.Cli.Tests;

/// <summary>Reads bytes as a configuration file and as a request of the control socket. Each is taken, or refused in one line.</summary>
public static class ConfigFileFuzzTarget
{
    public static IEnumerable<byte[]> Seeds() =>
    [
        """{"version":1,"identity":{"vendorId":0x1209,"productId":"1","release":"1.02","class":"EF/02/01","maxPower":2},"mixed":"no","plugins":"p"}"""u8.ToArray(),
        """{"controller":{"listen":"[::1]:1","allow":["10.0.0.0/8","::1"]},"drivers":["mass:size=1M,,x",{"plugin":"dfu","then":"a"}],"personalities":{"a":[]}}"""u8.ToArray(),
        """{"controller":"gadgetfs","personality":"a","personalities":{"a":{"identity":{"id":"1:2"},"drivers":["hid:priority=2"]}}} // c"""u8.ToArray(),
        """{"version":1,"command":"add","arguments":["mass:image=a"],"directory":"/srv"}"""u8.ToArray(),
    ];

    public static void Run(byte[] input)
    {
        Attempt(() => new DeviceRequest([], new(), false, new(), null, ConfigFile.Parse(input, "/nowhere/a.json")).ToDefinition());
        Attempt(() =>
        {
            var request = ControlRequestLine.Parse(input);
            var again = ControlRequestLine.Parse(System.Text.Encoding.UTF8.GetBytes(Json.ToText(request.ToJson(), indented: false)));
            Assert.Equal([request.Command, request.Directory, .. request.Arguments], [again.Command, again.Directory, .. again.Arguments], StringComparer.Ordinal);
        });
    }

    private static void Attempt(Action read)
    {
        try
        {
            read();
        }
        catch (SettingsException refusal)
        {
            Assert.Matches(@"\A(/|The request)", refusal.Message);
        }
    }
}
